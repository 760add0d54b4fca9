// Rare exits and noise of rank one in two variables, at the default tolerance.

#include "tests/backward/checks.hpp"
#include "tests/support/cases.hpp"

using namespace dynkin;
using namespace dynkin::backward;
using namespace dynkin::testing;

// From order 12 on a uniform grid, by another program.
TEST_CASE("a cut-off that a coarse pilot has put across a curved exit goes back out") {
  Sketch well{"0, 0",
              "drift = { x = '-x', y = '-y' }, noise = [{ x = 0.3 }, { y = 0.3 }]",
              "out = 'x*y >= 0.5'",
              {"solve.tolerance=1e-3"}};
  const Estimate cut = outcome_of(well).mean_time;
  well.settings = {"domain.x=[-2.4, 2.4]", "domain.y=[-2.4, 2.4]", "solve.tolerance=1e-4"};
  const Estimate walled = outcome_of(well).mean_time;
  check_covers(cut, walled.value, 1e-3 * walled.value, walled.error);
}

TEST_CASE("a time of 6e21 from well to well takes order 12, and gets six digits") {
  const ExitSolution solution = converged_solution(Sketch{
      "-1, 0",
      "drift = { x = 'x - x^3 - 3*x*y^2', y = '-(1 + x^2)*y' }, noise = [{ x = 0.1 }, { y = 0.1 }]",
      "switched = 'x >= 0.6'"}
                                                       .read());
  check_covers(solution.starts[0].mean_time, 6.425813e21, 6.5e15, 2e15);
  CHECK(solution.grid.order == 12);
}

TEST_CASE("an easy problem, a loose tolerance or a stated order keeps the order down") {
  const auto order = [](const std::vector<std::string>& settings) {
    return converged_solution(shipped_case("competition", settings)).grid.order;
  };
  CHECK(order({"solve.tolerance=1e-4"}) == 8);
  CHECK(order({"solve.tolerance=1e-9"}) == 12);
  CHECK(order({"solve.tolerance=1e-8", "grid.order=8"}) == 8);
}

// Bicout and Burkhardt (2000) give the probability as a hypergeometric function.
TEST_CASE("a randomly accelerated particle grazes its exits, and gets six digits") {
  const StartOutcome start =
      outcome_of({"0.3, 0", "drift = { x = 'y', y = 0 }, noise = [{ y = 1 }]",
                  "left = 'x <= 0', right = 'x >= 1'"});
  check_covers(start.exits[1].probability, 0.44241875861, 1e-6, 5e-11);
}

TEST_CASE("an epidemic has the same diffusion in cumulative counts as in susceptibles and cases") {
  const auto time = [](const char* start, const char* events, const char* exit, const char* free) {
    return outcome_of(
               {start,
                events,
                exit,
                {"solve.tolerance=1e-5", "solve.process=diffusion", "domain.x=[-inf, inf]", free}})
        .mean_time;
  };
  const char* cases =
      "events = [{ rate = 'x*y/1000', change = { x = -1, y = 1 } }, { rate = '0.2*y', change = { y "
      "= -1 } }]";
  const char* counts =
      "events = [{ rate = '(500 - x)*(x - y)/1000', change = { x = 1 } }, { rate = '0.2*(x - y)', "
      "change = { y = 1 } }]";
  const Estimate usual = time("495, 5", cases, "over = 'y <= 0'", "domain.y=[0, inf]");
  const Estimate cumulative = time("5, 0", counts, "over = 'x - y <= 0'", "domain.y=[-inf, inf]");
  check_covers(cumulative, usual.value, 1e-5 * usual.value, usual.error);
  // In the triangle that the counts can fill, far from its wall.
  const Estimate bounded =
      outcome_of({"90, 60",
                  counts,
                  "over = 'x - y <= 0'",
                  {"solve.tolerance=1e-4", "solve.process=diffusion", "domain.x=[0, 500]"}})
          .mean_time;
  const Estimate later = time("410, 30", cases, "over = 'y <= 0'", "domain.y=[0, inf]");
  check_covers(bounded, later.value, 1e-4 * later.value, later.error);
}
