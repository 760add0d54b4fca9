// Domain truncation, dual weights, grading and the error estimate, each on its own.

#include "solver/backward/adaptivity/grading.hpp"
#include "solver/backward/adaptivity/pilot.hpp"
#include "solver/backward/adaptivity/stopping.hpp"
#include "tests/backward/checks.hpp"

using namespace dynkin;
using namespace dynkin::backward;
using namespace dynkin::testing;

namespace {

/// Errors reported for a sequence of values on grids that grow by 1.4 at order 8.
double error_after(const std::vector<double>& values) {
  ErrorEstimate estimate;
  for (const double value : values) {
    estimate = estimate_errors(std::array{QuantityOfInterest{{value, 0}, 1, true}},
                               {3, PowerLaw{1.4, 8}, 1}, estimate);
  }
  return estimate.errors.at(0);
}

}  // namespace

TEST_CASE("a cut-off costs less than its stated error, and is not much wider than it need be") {
  const double tolerance = GENERATE(1e-3, 1e-6, 1e-9);
  const Case problem = Sketch{"2",
                              line_sde("-0.7", "1.3"),
                              "low = 'x <= 0'",
                              {fmt::format("solve.tolerance={}", tolerance)}}
                           .read();
  const Truncation truncation = truncate_domain(problem, exit_goals(problem));
  const Side& side = truncation.region.side({0, 1});
  // With a wall at L, T = x/m - (exp(k x) - 1) exp(-k L) / (m k), where k = 2 m / a.
  const double k = 1.4 / 1.69;
  const double loss = std::expm1(2 * k) * std::exp(-k * side.position) / (2 * k);
  CHECK(side.kind == SideKind::cut_off);
  CHECK(loss < truncation.error);
  CHECK(truncation.error < tolerance / 10);
  CHECK(side.position < 2 * std::log(1e3 / tolerance) / k);
}

TEST_CASE("the truncation tells an escape from a return, and which moments are finite") {
  // A Bessel process with drift c/x escapes for c > 1/2; its mean time is finite for c < -1/2,
  // and its variance for c < -3/2.
  const double c = GENERATE(1.0, 0.0, -1.0, -3.0);
  const Case problem = Sketch{"2", line_sde(fmt::format("{}/x", c), "1"), "low = 'x <= 1'"}.read();
  const Truncation truncation = truncate_domain(problem, exit_goals(problem));
  CAPTURE(c);
  CHECK(truncation.region.has_escape() == (c > 0.5));
  CHECK((truncation.may_stay[0] != 0) == (c > 0.5));
  if (c > 0.5) return;
  CHECK(truncation.goals.finite.mean == (c < -0.5));
  CHECK(truncation.goals.finite.variance == (c < -1.5));
}

TEST_CASE("dual weights are the time spent at each node, over the goal's scale") {
  const Case problem = Sketch{"0.6", line_sde("0", "0.5"), "out = 'x <= 0 or x >= 2'"}.read();
  const Pilot pilot = solve_pilot(Region(problem), 0.1, exit_goals(problem));
  const auto goal = std::ranges::find(pilot.duals.goals, Goal::Kind::mean_time, &Goal::kind);
  REQUIRE(goal != pilot.duals.goals.end());
  const Axis& axis = pilot.grid[0];
  for (int i = 50; i < axis.cells(); i += 100) {
    // Green's function of (a/2) u'' on [0, L], over T = x (L - x) / a.
    const auto [near, far] = std::minmax(axis.nodes()[i], problem.starts[0].begin()[0]);
    CHECK(goal->weights[i] / axis.spacing(i) ==
          Approx(near * (2 - far) / (0.6 * 1.4)).epsilon(1e-3));
  }
}

TEST_CASE("the grading finds a layer that no formula gives away") {
  // The chance of the right exit rises over a width of 0.01 about the unstable point at 0.3.
  const Case problem = Sketch{
      "0.305, 0.5",
      "drift = { x = 'x - 0.3', y = '0.5 - y' }, noise = [{ x = 0.014 }, { y = 0.3 }]",
      "left = 'x <= -1', right = 'x >= 1'",
      {"domain.y=[0, 1]"}}.read();
  const Truncation truncation = truncate_domain(problem, exit_goals(problem));
  const GridPlan even = ungraded_plan(truncation.region);
  const GridPlan graded = graded_plan(truncation, even, 8, 40, 60);
  const auto cell_at = [](const GridPlan& plan, double x) {
    const Axis axis(plan.maps[0], 60);
    return axis.spacing(static_cast<int>(axis.index_of(x)));
  };
  CHECK(cell_at(graded, 0.3) < cell_at(even, 0.3) / 3);
  CHECK(cell_at(graded, -0.5) > cell_at(even, -0.5));
  CHECK(graded.aspect > 2);  // nothing depends on y
}

TEST_CASE("the error covers slow convergence, and a change that is small by luck") {
  // The limit is 1 each time.
  CHECK(error_after({1.8, 1.64, 1.512}) >= 0.512);
  CHECK(error_after({1.1, 1.001, 1.001}) >= 0.001);
  CHECK(std::isinf(error_after({1, NAN, 1})));
  CHECK(error_after({1 + 1e-4, 1 + 7e-6, 1 + 5e-7}) < 1e-5);
}

TEST_CASE("refinement stops at the tolerance, or where the error is not the mesh's") {
  const auto reason = [](double total, double fixed) {
    return StoppingCriterion{1e-6}.reason_to_stop({}, std::array{LevelRecord{{total, fixed}}});
  };
  CHECK(reason(9e-7, 1e-7) == StopReason::tolerance_met);
  CHECK(reason(3e-6, 2e-6) == StopReason::fixed_error);
  CHECK_FALSE(reason(1e-4, 2e-6));
  CHECK_FALSE(reason(1.2e-6, 9e-7));
}
