#include <algorithm>
#include <catch2/catch.hpp>
#include <cmath>

#include "solver/report/common/outcomes.hpp"
#include "solver/report/common/phase_plane.hpp"
#include "tests/support/cases.hpp"

using namespace dynkin;
using namespace dynkin::report;

TEST_CASE("an exit called error has columns of its own, and a random start shows its law") {
  const Case problem = testing::shipped_case("decision");
  const std::vector<StartOutcome> starts{
      {.at = {1},
       .mean_time = {3, 0.25},
       .sd_time = {},
       .exits = {{{0.75, 0}, {2, 0}, {}}, {{0.25, 0}, {6, 0.5}, {}}},
       .never = {},
       .survival = {},
       .quantiles = {}}};
  const Row row = outcome_row(problem, starts[0], {});
  for (const auto& cell : row)
    CHECK(std::ranges::count(row, cell.first, &Row::value_type::first) == 1);
  CHECK(output::row_json(row).get("mean_time_error").number() == 0.25);
  CHECK(output::row_json(row).get("time_given_error").number() == 6);
  CHECK(outcomes_json(problem, starts).items().at(0).get("random").dump(-1) ==
        R"json({"x":"uniform(0.4, 1.6)"})json");
}

TEST_CASE("the phase plane of a seasonal model shows no equilibria, and dates its flow") {
  const Case problem = testing::shipped_case(
      "refuge",
      {"model.drift={ x = '-x*cos(t)', y = '-y' }", "solve.start_time=0.5", "exits.late=t >= 9"});
  Figure figure{.series = {{.lines = {{{-1, -1}, {1, 1}}}}}};
  PhasePlane(problem).draw_on(figure);
  CHECK(std::ranges::count(figure.series, "flow at t = 0.5", &Series::label) == 1);
  CHECK(std::ranges::count(figure.series, "attractor", &Series::label) == 0);
}

TEST_CASE("every part of an outcome reaches JSON, CSV and the tables") {
  const Case problem = testing::shipped_case("competition", {"solve.times=[2.5]"});
  const std::vector<StartOutcome> starts{
      {.at = {15, 16},
       .mean_time = {HUGE_VAL, 0},
       .sd_time = {},
       .exits = {{{0.25, 0.004}, {7, 0.5}, {{0.125, 0.003}}}, {{0.5, 0.004}, {8, 0.5}, {{0, 0}}}},
       .never = Estimate{0.25, 0.005},
       .survival = {{0.875, 0.006}},
       .quantiles = {{0.5, {6, 0.4}}}}};
  const Json json = outcomes_json(problem, starts);
  CHECK(json.items().at(0).get("exits").get("x_extinct").get("by_time").dump(-1) ==
        R"([{"value":0.125,"error":0.003}])");

  const Json cells = output::row_json(outcome_row(problem, starts[0], {}));
  CHECK(cells.get("y").number() == 16);
  CHECK(cells.get("probability_y_extinct").number() == 0.5);
  CHECK(cells.get("mean_time_x_extinct_error").number() == 0.5);
  CHECK(cells.get("by_time_x_extinct_t2.5").number() == 0.125);
  CHECK(cells.get("survival_t2.5_error").number() == 0.006);
  CHECK(cells.get("never").number() == 0.25);
  CHECK(cells.get("quantile_50").number() == 6);

  const std::string text = output::terminal_text(outcome_tables(problem, starts));
  for (const char* part : {"0.250 ± 0.005", "infinite", "0.875 ± 0.006", "6.0 ± 0.4"}) {
    CHECK_THAT(text, Catch::Contains(part));
  }
}

TEST_CASE("the phase plane adds what lies in the window") {
  const Case problem = testing::shipped_case("competition");
  Figure figure{.x = {.window = Range{0, 30}}, .y = {.window = Range{0, 20}}};
  PhasePlane(problem).draw_on(figure);
  const auto find = [&](const std::string& label) {
    return std::ranges::find(figure.series, label, &Series::label);
  };
  for (const char* label : {"flow", "separatrix", "saddle", "start"}) {
    REQUIRE(find(label) != figure.series.end());
  }
  CHECK(find("attractor") == figure.series.end());
  // Where the two linear isoclines cross: x = 352/43.
  CHECK(find("saddle")->lines.at(0).at(0)[0] == Approx(8.186046));
  for (const Polyline& arrow : find("flow")->lines) {
    const double x = (arrow[0][0] + arrow[1][0]) / 2;
    const double y = (arrow[0][1] + arrow[1][1]) / 2;
    CHECK((arrow[1][0] > arrow[0][0]) == (0.44 > 0.01 * x + 0.022 * y));
  }
}
