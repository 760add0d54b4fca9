#include "tests/backward/checks.hpp"
#include "tests/models/refusal.hpp"

using namespace dynkin;
using namespace dynkin::testing;

namespace {

void check_total(const Estimate& found, double truth) {
  check_covers(found, truth, 2e-6 * std::abs(truth));
}

}  // namespace

TEST_CASE("totals of a walk are integrals against its Green's function") {
  // With noise 2 on [0, 3] from 1, paths spend x/3 per unit length below 1, and (3 - x)/6 above.
  const StartOutcome start = outcome_of({"1",
                                         line_sde("0", "2"),
                                         "low = 'x <= 0', high = 'x >= 3'",
                                         {"totals.square=x^2", "totals.signed=x - 4/3",
                                          "totals.above=if(x > 2.2, 1, 0)", "totals.log=log(x)"}});
  check_total(start.totals[0], 1.0 / 12 + 1);
  check_covers(start.totals[1], 0, 1e-6);
  check_total(start.totals[2], 0.8 * 0.8 / 12);
  check_covers(start.totals[3], -1.0 / 12 + (4.5 * std::log(3.0) - 4) / 6, 1e-6);
}

TEST_CASE("an event's rate counts that event") {
  // A subcritical branching process from 3 has 3 b / (d - b) births, and as many more deaths.
  const StartOutcome start =
      outcome_of({"3",
                  birth_death("0.7*x", "1.1*x"),
                  "gone = 'x <= 0'",
                  {"solve.process=chain", "totals.births=0.7*x", "totals.deaths=1.1*x"}});
  check_total(start.totals[0], 5.25);
  check_total(start.totals[1], 8.25);
}

TEST_CASE("the cases and the final size of an outbreak are those of its states") {
  const backward::ExitSolution solution = converged_solution(
      shipped_case("outbreak", {"N=20000", "totals.cases=beta*S*I/N", "solve.exit_points=true"}));
  const StartOutcome& start = solution.starts[0];
  check_covers(start.totals[0], 10709.928149, 0.011, 1e-5);
  check_covers(start.exits[1].mean_point[0], 2147.9105911, 0.003, 1e-5);
  check_covers(start.exits[1].sd_point[0], 77.39603871, 0.05, 1e-5);
}

TEST_CASE("totals are carried into fitted coordinates, and into the fields") {
  // By Dynkin's formula for r^4 on the unit disc, the total of r^2 is (1 - r^4) / 8.
  const backward::ExitSolution solution = converged_solution(
      Sketch{"0.3, 0.4", planar_walk, "rim = 'x^2 + y^2 >= 1'", {"totals.r2=x^2 + y^2"}}.read(),
      true);
  CHECK(solution.grid.fitted);
  check_total(solution.starts[0].totals[0], (1 - 0.0625) / 8);
  CHECK(std::ranges::max(values_of(solution.preview, "total_r2")) == Approx(0.125).epsilon(1e-3));
}

TEST_CASE("a total is infinite only if its own mean diverges") {
  SECTION("under a mean time that is infinite") {
    const backward::ExitSolution solution = converged_solution(Sketch{
        "1",
        line_sde("0", "1"),
        "low = 'x <= 0'",
        {"totals.all=1", "totals.near=exp(-x)"}}.read());
    CHECK(std::isinf(solution.starts[0].totals[0].value));
    check_total(solution.starts[0].totals[1], 2 * (1 - std::exp(-1)));
    CHECK(mentions(solution.warnings, "the total all is infinite"));
  }
  SECTION("where paths are trapped") {
    // The trap at 0 ends the count; a fair walk takes x (N - x) steps.
    const backward::ExitSolution solution = converged_solution(Sketch{
        "3",
        birth_death("0.5*x", "0.5*x"),
        "top = 'x >= 10'",
        {"solve.process=chain", "totals.steps=x", "totals.time=1"}}.read());
    check_total(solution.starts[0].totals[0], 21);
    CHECK(std::isinf(solution.starts[0].totals[1].value));
    CHECK(mentions(solution.warnings, "the total time is null"));
  }
}

TEST_CASE("totals may depend on the time") {
  SECTION("as a discount") {
    const StartOutcome start = outcome_of({"5",
                                           birth_death("0", "1.5*x"),
                                           "gone = 'x <= 0'",
                                           {"solve.process=chain", "totals.cost=exp(-0.1*t)*x"}});
    check_total(start.totals[0], 5 / 1.6);
  }
  SECTION("with a period") {
    // Each of the 4 dies once, whatever the season.
    const StartOutcome start =
        outcome_of({"4",
                    birth_death("0", "(0.6 + 0.5*sin(2*pi*t))*x") + ", period = 1",
                    "gone = 'x <= 0'",
                    {"solve.process=chain", "totals.deaths=(0.6 + 0.5*sin(2*pi*t))*x"}});
    check_total(start.totals[0], 4);
  }
}

TEST_CASE("a total that is no number where paths go is refused") {
  for (const char* process : {"solve.process=chain", "solve.process=diffusion"}) {
    const Case problem =
        Sketch{
            "5", birth_death("x", "2*x"), "gone = 'x <= 0'", {process, "totals.root=sqrt(x - 3)"}}
            .read();
    CHECK(mentions({refusal_of([&] { backward::solve_exits(problem); })}, "the total root"));
  }
}
