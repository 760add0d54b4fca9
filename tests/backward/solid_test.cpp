// Grids and graded lattices in three variables, called directly so that no variable is removed.
#include <numbers>

#include "solver/backward/exit_problem/solid_exits.hpp"
#include "solver/backward/generator/law_moments.hpp"
#include "tests/backward/checks.hpp"
#include "tests/support/definitions.hpp"

using namespace dynkin;
using namespace dynkin::backward;
using namespace dynkin::testing;
using Catch::Contains;

namespace {

const Texts solid_names{"x", "y", "z"};

ExitSolution solid_answer(Case problem, double tolerance, bool fields = false) {
  problem.solve.tolerance = tolerance;
  ExitSolution solution = solve_on_solid(problem, {.fields = fields, .seconds = 0, .progress = {}});
  INFO((solution.warnings.empty() ? "" : solution.warnings.front()));
  REQUIRE(solution.converged);
  return solution;
}

/// Of a Brownian motion with this noise, from x, in [0, length].
double interval_survival(double time, double x, double length, double noise) {
  double sum = 0;
  for (int n = 1; n < 400; n += 2) {
    const double wave = n * std::numbers::pi / length;
    sum += std::sin(wave * x) / n * std::exp(-std::pow(noise * wave, 2) * time / 2);
  }
  return time == 0 ? 1 : 4 / std::numbers::pi * sum;
}

double box_survival(double time) {
  return interval_survival(time, 0.3, 1, 0.7) * interval_survival(time, 0.8, 2, 1.5) *
         interval_survival(time, 0.6, 1.5, 0.9);
}

Case uneven_box() {
  return sde_case(solid_names, {0.3, 0.8, 0.6}, {"0", "0", "0"},
                  {{"0.7", "0", "0"}, {"0", "1.5", "0"}, {"0", "0", "0.9"}},
                  {"x <= 0 or x >= 1 or y <= 0 or y >= 2 or z <= 0 or z >= 1.5"});
}

}  // namespace

TEST_CASE("the time in a box is that of a product of sine series, and its planes hold it") {
  const ExitSolution solution = solid_answer(uneven_box(), 1e-3, true);
  check_time(solution.starts[0].mean_time, integral(box_survival, 0, 4, 2000), 1e-3);

  const SolidFields& solid = solution.space.solid;
  CHECK(solid.axes[1].back() == 2);
  REQUIRE(solution.space.planes.size() == 3);
  const GridFields& plane = solution.space.planes[1].grid;
  CHECK(plane.axis_names == std::array<std::string, 2>{"y", "z"});
  const auto nearest = [&](int axis, double x) {
    return std::ranges::lower_bound(plane.axes[axis], x) - plane.axes[axis].begin();
  };
  CHECK(values_of(plane, "mean_time")[nearest(0, 0.8) + plane.count[0] * nearest(1, 0.6)] ==
        Approx(solution.starts[0].mean_time.value).epsilon(0.15));
}

TEST_CASE("totals, exit points and the time spent in a box obey Dynkin's formula") {
  Case problem = uneven_box();
  problem.solve.exit_points = true;
  problem.totals = {{"double", "2", 2}};
  const ExitSolution solution = solid_answer(problem, 3e-3, true);
  const double time = integral(box_survival, 0, 4, 2000);
  const StartOutcome& start = solution.starts[0];
  check_time(start.totals[0], 2 * time, 3e-3);
  const std::array noises{0.7, 1.5, 0.9};
  for (int i = 0; i < 3; ++i) {
    check_covers(start.exits[0].mean_point[i], problem.starts[0][i], 3e-3);
    check_time(start.exits[0].sd_point[i], noises[i] * std::sqrt(time), 0.05);
  }
  CHECK(mean_and_sd(start.exits[0].law, 1)[0] == Approx(0.8).epsilon(0.01));

  const auto& [axes, fields, blanked] = solution.space.solid;
  auto density = std::ranges::find(fields, "time_spent", &Field::name)->values.begin();
  const auto width = [](const std::vector<double>& nodes, std::size_t k) {
    return (nodes[std::min(k + 1, nodes.size() - 1)] - nodes[k == 0 ? 0 : k - 1]) / 2;
  };
  double spent = 0;
  for (std::size_t k = 0; k < axes[2].size(); ++k) {
    for (std::size_t j = 0; j < axes[1].size(); ++j) {
      for (std::size_t i = 0; i < axes[0].size(); ++i)
        spent += *density++ * width(axes[0], i) * width(axes[1], j) * width(axes[2], k);
    }
  }
  CHECK(spent == Approx(time).epsilon(0.02));
}

TEST_CASE("a total and an exit point along axes that are cut off") {
  Case problem =
      sde_case(solid_names, {0.4, 1, 0}, {"0", "-y", "0.5"},
               {{"0.8", "0", "0"}, {"0", "0.5", "0"}, {"0", "0", "0.3"}}, {"x <= 0", "x >= 1"});
  problem.domain[1] = problem.domain[2] = {-INFINITY, INFINITY};
  problem.solve.exit_points = true;
  problem.totals = {{"y", "y", Expression::variable(1)}};
  // y has the mean exp(-t), so these are Laplace transforms of the time for x to leave.
  const auto discounted = [](double x) {
    return std::sinh(x * std::sqrt(2) / 0.8) / std::sinh(std::sqrt(2) / 0.8);
  };
  const StartOutcome start = solid_answer(problem, 1e-3).starts[0];
  check_covers(start.totals[0], 1 - discounted(0.4) - discounted(0.6), 1e-3);
  check_covers(start.exits[1].mean_point[1], discounted(0.4) / 0.4, 1e-3);
  check_covers(start.exits[1].mean_point[2], 0.5 * (1 - 0.16) / (3 * 0.64), 1e-3);
}

TEST_CASE("a graded lattice counts events, and finds what is left at the exit") {
  Case problem =
      chain_case(solid_names, {900, 600, 2},
                 {{"2*x", {-1, 0, 0}}, {"0.3*y", {0, -1, 0}}, {"z", {0, 0, -1}}}, {"x <= 0"});
  problem.solve.exit_points = true;
  problem.totals = {{"moved", "0.3*y", problem.model.events[1].rate}};
  const auto lasting = [](double rate) {  // the mean of exp(-rate T)
    double share = 1;
    for (int x = 1; x <= 900; ++x) share *= 2.0 * x / (2.0 * x + rate);
    return share;
  };
  const double left = 600 * lasting(0.3);
  const StartOutcome start = solid_answer(problem, 1e-2).starts[0];
  check_time(start.totals[0], 600 - left, 1e-2);
  check_time(start.exits[0].mean_point[1], left, 2e-2);
  check_time(start.exits[0].mean_point[2], 2 * lasting(1), 0.5);
}

TEST_CASE("a graded lattice keeps a parity that events seldom change") {
  // x falls in twos, and ends at 0 or at 1.
  constexpr int start = 601;
  std::vector<double> even{1, 0};
  for (int x = 2; x <= start; ++x)
    even.push_back((x / 2.0 * even[x - 2] + 0.05 * even[x - 1]) / (x / 2.0 + 0.05));
  const Case problem =
      chain_case(solid_names, {start, 3, 2},
                 {{"x/2", {-2, 0, 0}}, {"0.05", {-1, 0, 0}}, {"y", {0, -1, 0}}, {"z", {0, 0, -1}}},
                 {"x <= 0", "x > 0 and x <= 1"});
  const ExitSolution solution = solid_answer(problem, 1e-4);
  CHECK(solution.grid.cells[0] < start / 2);
  check_covers(solution.starts[0].exits[0].probability, even[start], 1e-4);
}

TEST_CASE("a fixed solid grid gives the law of the time") {
  Case problem = uneven_box();
  problem.solve.times = {0.2};
  problem.grid.cells = {14, 14, 14};
  const ExitSolution solution = solid_answer(problem, 1e-3);
  CHECK(solution.grid.cells == std::vector{14, 14, 14});
  check_covers(solution.starts[0].survival[0], box_survival(0.2), 0.03);
}

TEST_CASE("a wall reflects correlated noise in three variables as it does in the plane") {
  Case planar = sde_case({"x", "y"}, {0.6, 0.1}, {"0.3", "-y"}, {{"0.8", "0.3"}, {"0", "0.6"}},
                         {"x <= 0", "x >= 1.5"});
  planar.domain[1].lower = 0;
  planar.solve.tolerance = 1e-5;
  const StartOutcome expected = converged_solution(planar).starts[0];
  // The plane's variables are the third and the first, and y looks on.
  Case solid =
      sde_case(solid_names, {0.1, 0.5, 0.6}, {"-x", "z - 2*y", "0.3"},
               {{"0.3", "0", "0.8"}, {"0.6", "0", "0"}, {"0", "0.4", "0"}}, {"z <= 0", "z >= 1.5"});
  solid.domain[0].lower = 0;
  solid.grid.cells = {20, 8, 20};
  const StartOutcome found = solid_answer(solid, 1e-2).starts[0];
  check_covers(found.exits[0].probability, expected.exits[0].probability.value, 5e-3, 1e-5);
  check_time(found.mean_time, expected.mean_time.value, 2e-2);
}

TEST_CASE("a graded lattice finds when the last of 1500 individuals has passed three stages") {
  const Case problem = chain_case(solid_names, {900, 0, 600},
                                  {{"2*x", {-1, 1, 0}}, {"3*y", {0, -1, 1}}, {"0.5*z", {0, 0, -1}}},
                                  {"x + y + z <= 0"});
  const auto survival = [](double t) {
    const double first = 3 * 0.5 / (1 * -1.5) * std::exp(-2 * t) +
                         2 * 0.5 / (-1 * -2.5) * std::exp(-3 * t) +
                         2 * 3 / (1.5 * 2.5) * std::exp(-0.5 * t);
    return 1 - std::pow(1 - first, 900) * std::pow(1 - std::exp(-0.5 * t), 600);
  };
  const ExitSolution solution = solid_answer(problem, 1e-2);
  CHECK(solution.grid.graded.value().states > 1e8);
  check_time(solution.starts[0].mean_time, integral(survival, 0, 90), 1e-2);
}

TEST_CASE("a branching process of three types escapes with its generating function's probability") {
  // Half of the x become y, 3/4 of those z, and a z lays a geometric number with the mean 8. So the
  // adults of the next generation have the mean 3, and a line of adults dies out with 1/3.
  const Case problem = chain_case(solid_names, {0, 0, 1},
                                  {{"8*z", {1, 0, 0}},
                                   {"2*x", {-1, 1, 0}},
                                   {"2*x", {-1, 0, 0}},
                                   {"3*y", {0, -1, 1}},
                                   {"y", {0, -1, 0}},
                                   {"z", {0, 0, -1}}},
                                  {"x + y + z <= 0"});
  const StartOutcome start = solid_answer(problem, 1e-3).starts[0];
  check_covers(start.exits[0].probability, 1.0 / 3, 1e-3);
  CHECK(std::isinf(start.mean_time.value));
}

TEST_CASE("what no solid grid takes is refused by name") {
  const auto refusal_of = [](const Texts& exits, const std::string& drift = "y*z") {
    return solve_exits(sde_case(solid_names, {0.1, 0.2, 0.3}, {drift, "0", "0"},
                                {{"1", "0", "0"}, {"0", "1", "0"}, {"0", "0", "1"}}, exits));
  };
  CHECK_THROWS_WITH(refusal_of({"x^2 + y^2 + z^2 >= 1"}),
                    Contains("slanted or curved") && Contains("simulate"));
  CHECK_THROWS_WITH(refusal_of({"x >= 1 and y >= 1"}), Contains("has an edge inside"));
  CHECK_THROWS_WITH(refusal_of({"x >= 1"}, "y*z*sin(t)"),
                    Contains("depends on the time") && Contains("simulate"));
  Case huge = uneven_box();
  huge.grid.cells = {3000, 3000, 3000};
  CHECK_THROWS_WITH(solve_exits(huge), Contains("3000 x 3000 x 3000 cells needs about"));
}
