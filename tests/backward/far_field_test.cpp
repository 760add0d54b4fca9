// Slow tails, and the verdicts "infinite" and "never". The references are closed forms, unless a
// comment says otherwise.

#include "tests/backward/checks.hpp"

using namespace dynkin;
using namespace dynkin::backward;
using namespace dynkin::testing;

namespace {

std::string with_clock(const std::string& drift, const std::string& noise) {
  return fmt::format("drift = {{ x = '{}', y = 1 }}, noise = [{{ x = '{}' }}]", drift, noise);
}

}  // namespace

// In each, a logarithm has the drift 0.002 and the variance 0.09, and must travel ln 2.5.
TEST_CASE("a slight trend under relative noise has the inverse Gaussian's moments") {
  const Sketch sketch =
      GENERATE(Sketch{"60", line_sde("0.047*x", "0.3*x"), "hit = 'x >= 150'"},
               Sketch{"150", line_sde("0.043*x", "0.3*x"), "hit = 'x <= 60'"},
               Sketch{"-149", line_sde("0.047*(x - 1)", "0.3*(1 - x)"), "hit = 'x <= -374'"},
               Sketch{"0, 60",
                      "drift = { x = '-x', y = '0.047*y' }, noise = [{ x = 1, y = '0.18*y' }, { y "
                      "= '0.24*y' }]",
                      "hit = 'y >= 150'"});
  const StartOutcome start = outcome_of(sketch);
  check_time(start.mean_time, std::log(2.5) / 0.002);
  check_time(start.sd_time, std::sqrt(std::log(2.5) * 0.09 / 8e-9));
}

TEST_CASE("a slight trend away from the exit gives its small chance of never leaving") {
  const StartOutcome start = outcome_of({"60", line_sde("0.0449*x", "0.3*x"), "hit = 'x >= 150'"});
  check_covers(start.never.value(), 1 - std::pow(2.5, -2e-4 / 0.09), 1e-6);
}

// Under the drift c/x, the variance is finite for c < -3/2, the mean for c < -1/2, and the exit is
// sure for c <= 1/2.
TEST_CASE("a verdict near the verge is not claimed") {
  const double c = GENERATE(-1.505, -0.505, 0.505);
  const ExitSolution solution =
      solve_exits(Sketch{"2", line_sde(fmt::format("{}/x", c), "1"), "low = 'x <= 1'"}.read());
  CHECK_FALSE(solution.converged);
  CHECK(mentions(solution.warnings, "not certain"));
  check_covers(solution.starts[0].exits[0].probability, std::min(1.0, std::pow(2, 1 - 2 * c)),
               0.02);
}

TEST_CASE("a slow tail of the variance leaves the mean its digits") {
  const ExitSolution solution =
      solve_exits(Sketch{"2", line_sde("-1.55/x", "1"), "low = 'x <= 1'"}.read());
  CHECK_FALSE(solution.converged);
  check_time(solution.starts[0].mean_time, 3 / 2.1);
}

TEST_CASE("a corner that a slanted exit cuts off the box is no trap") {
  const StartOutcome start =
      outcome_of({"0, 0", with_clock("4", "1"), "hit = 'x >= 2 + y'", {"solve.tolerance=1e-3"}});
  CHECK_FALSE(start.never);
  check_time(start.mean_time, 2.0 / 3, 1e-3);
  check_time(start.sd_time, std::sqrt(2.0 / 27), 1e-3);
}

// The chance is below that of the tangent 2/3 + 2t/sqrt(3), and above twice that of W(1) >= 2.
TEST_CASE("an exit that runs away leaves a chance of never meeting it") {
  const StartOutcome start =
      outcome_of({"0, 0", with_clock("0", "1"), "hit = 'x >= 1 + y^2'", {"solve.tolerance=1e-2"}});
  CHECK(start.never.value().value > -std::expm1(-8 / std::sqrt(27)));
  CHECK(start.exits[0].probability.value > std::erfc(std::sqrt(2)));
}

TEST_CASE("an escape beside a slanted exit is found, or else doubted") {
  const ExitSolution solution = solve_exits(Sketch{
      "0, 0",
      with_clock("0.5", "1"),
      "hit = 'x >= 1 + y'",
      {"solve.tolerance=1e-3"}}.read());
  check_covers(solution.starts[0].exits[0].probability, std::exp(-1), 1);
  CHECK(solution.converged != mentions(solution.warnings, "not certain"));
}
