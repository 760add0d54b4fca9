// What cannot be solved is said plainly.

#include "tests/backward/checks.hpp"
#include "tests/support/cases.hpp"

using namespace dynkin;
using namespace dynkin::backward;
using namespace dynkin::testing;
using Catch::Contains;

TEST_CASE("a coefficient that fails inside the domain is refused, with the point") {
  CHECK_THROWS_WITH(
      solve_exits(Sketch{"1", line_sde("-log(x)", "1"), "out = 'abs(x) >= 3'"}.read()),
      Contains("NaN") && Contains("at x = -"));
  const std::string noise = "drift = { x = 0, y = 0 }, covariance = [[1, 'x'], ['x', 1]]";
  CHECK_THROWS_WITH(solve_exits(Sketch{"0, 0", noise, "out = 'max(abs(x), abs(y)) >= 3'"}.read()),
                    Contains("positive semidefinite") && Contains("y = "));
}

TEST_CASE("a grid too large for memory is refused before any work") {
  CHECK_THROWS_WITH(solve_exits(shipped_case("competition", {"grid.cells=[900000, 900000]"})),
                    Contains("GB of memory"));
  CHECK_THROWS_WITH(study_convergence(shipped_case("competition"), 25), Contains("memory"));
}

// The reference is in closed form, from the scale function.
TEST_CASE("a tolerance below round-off is not claimed") {
  const ExitSolution solution = solve_exits(shipped_case("repulsion", {"solve.tolerance=1e-15"}));
  CHECK_FALSE(solution.converged);
  CHECK(mentions(solution.warnings, "round-off"));
  check_covers(solution.starts[0].exits[1].probability, 0.67264091396, 1e-10, 6.7e-11);
}

TEST_CASE("a negative rate gives one warning that says where") {
  const ExitSolution solution = converged_solution(
      Sketch{"5", birth_death("x*(1 - x/10)", "0.8*x"), "low = 'x <= 0'"}.read());
  REQUIRE(solution.warnings.size() == 1);
  CHECK_THAT(solution.warnings[0], Contains("negative at x = 10"));
}

// The reference is from independent second-order differences, extrapolated.
TEST_CASE("a coarse fixed grid still gives probabilities, and errors that cover the truth") {
  const int cells = GENERATE(8, 16, 40);
  const ExitSolution solution =
      solve_exits(shipped_case("competition", {fmt::format("grid.cells=[{0}, {0}]", cells)}));
  CHECK(solution.grid.cells == std::vector{cells, cells});
  check_covers(solution.starts[0].exits[0].probability, 0.45056113685, 1);
  const auto [least, most] =
      std::ranges::minmax(values_of(solution.fields.at(0), "probability_x_extinct"));
  CHECK(least >= 0);
  CHECK(most <= 1);
}

TEST_CASE("an exit that is a lone point is refused for a diffusion, and solved for a chain") {
  Sketch patches{"3, 2",
                 "events = [{ rate = 'x', change = { x = -1, y = 1 } }, { rate = 'y', change = { x "
                 "= 1, y = -1 } }, "
                 "{ rate = '2*x', change = { x = -1 } }, { rate = '2*y', change = { y = -1 } }]",
                 "gone = 'x + y <= 0'"};
  CHECK_THROWS_WITH(solve_exits(patches.read()), Contains("single point x = 0, y = 0"));
  patches.settings = {"solve.process=chain"};
  check_time(outcome_of(patches).mean_time, (1 + 1.0 / 2 + 1.0 / 3 + 1.0 / 4 + 1.0 / 5) / 2);
}

TEST_CASE("a quasi-stationary law that depends on the cut-off is not claimed") {
  const QuasiStationary law =
      solve_quasi_stationary(Sketch{"1", line_sde("-1", "1"), "low = 'x <= 0'"}.read());
  CHECK_FALSE(law.converged);
  CHECK(mentions(law.warnings, "cut-off"));
}
