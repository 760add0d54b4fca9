// Coordinates fitted to slanted and curved exits, against closed forms.

#include <complex>
#include <numbers>

#include "models/formulas/like_terms.hpp"
#include "solver/backward/region/star_curve.hpp"
#include "solver/backward/region/subproblem.hpp"
#include "tests/backward/checks.hpp"

using namespace dynkin;
using namespace dynkin::backward;
using namespace dynkin::testing;

namespace {

ExitSolution fitted_solution(const Sketch& sketch, bool fields = false) {
  ExitSolution solution = converged_solution(sketch.read(), fields);
  REQUIRE(solution.grid.fitted);
  return solution;
}

bool is_fitted(const Sketch& sketch) { return first_subproblem(sketch.read()).fitted.has_value(); }

/// Over the nodes where the truth is positive, none of which may be blanked.
template <class Truth>
double largest_miss(const GridFields& grid, const std::string& name, Truth truth) {
  const std::vector<double>& values = values_of(grid, name);
  double worst = 0;
  for (std::size_t node = 0; node < values.size(); ++node) {
    const double exact =
        truth(grid.axes[0][node % grid.count[0]], grid.axes[1][node / grid.count[0]]);
    const bool is_blank = grid.blanked[node] != 0;
    if (std::abs(exact) > 1e-6 && is_blank != (exact < 0)) return INFINITY;
    if (!is_blank && !(std::abs(values[node] - exact) <= worst))
      worst = std::isnan(values[node]) ? INFINITY : std::abs(values[node] - exact);
  }
  return worst;
}

}  // namespace

TEST_CASE("like terms cancel, however large they are") {
  const Expression t = Expression::variable(0);
  const Expression y = Expression::variable(1);
  const Expression formula = 3 * (0.1 * y + t) - 0.3 * y;
  CHECK(evaluate(with_like_terms_collected(formula), PlanePoint{1e-9, 1e20}) == Approx(3e-9));
  const Expression nearly = with_like_terms_collected((1 + 1e-9) * y - y);
  CHECK(evaluate(nearly, PlanePoint{0, 1e9}) == Approx(1));
}

TEST_CASE("a star curve's series lies on it, and one with corners has none") {
  const Expression x = Expression::variable(0) - 2;
  const Expression y = Expression::variable(1);
  const Expression level = x * x * x * x + 16 * y * y * y * y - 1;
  const PolarFrame frame = frame_within(level, {2.3, 0.1}).value();
  CHECK(frame.centre[0] == Approx(2));
  const FourierSeries series = log_radius(level, frame).value();
  for (const double angle : {0.1, 1.0, 2.5, 6.0})
    CHECK(std::abs(evaluate(level, frame.point(std::exp(series.at(angle)), angle))) < 1e-11);

  const Expression diamond = Expression::make(Op::abs, x) + Expression::make(Op::abs, y) - 1;
  CHECK_FALSE(log_radius(diamond, {{2, 0}}));
  CHECK_FALSE(frame_within(x - y * y, {3, 0}));
}

TEST_CASE("an ellipse is solved from its centre to its rim, with its fields") {
  const auto time = [](double x, double y) { return 0.8 * (1 - x * x / 4 - y * y); };
  const ExitSolution solution = fitted_solution(
      {"0, 0], [1, 0.3], [0, -0.9999", planar_walk, "rim = 'not sqrt(x^2/4 + y^2) < 1'"}, true);
  check_time(solution.starts[0].mean_time, time(0, 0));
  check_time(solution.starts[1].mean_time, time(1, 0.3));
  check_time(solution.starts[2].mean_time, time(0, -0.9999));
  CHECK(largest_miss(solution.fields.at(0), "mean_time", time) < 1e-5);
}

TEST_CASE("a curve that is no ellipse bounds a disc") {
  // The level's Laplacian is -4, so half of it is the mean time.
  const std::string rim = "rim = '1 - x^2 - y^2 + 0.1*(x^3 - 3*x*y^2) <= 0'";
  check_time(
      fitted_solution({"0.3, 0.2", planar_walk, rim, {"domain.x=[-2, 2]", "domain.y=[-2, 2]"}})
          .starts[0]
          .mean_time,
      (0.87 + 0.1 * (0.027 - 0.036)) / 2);
}

TEST_CASE("a ring whose hole is off its centre") {
  // The Moebius map (z - 1/2)/(1 - z/2) centres the hole, with the radius 1/2.
  const ExitSolution solution = fitted_solution(
      {"-0.4, 0.3", planar_walk, "hole = '(x - 0.4)^2 + y^2 <= 0.16', rim = 'x^2 + y^2 >= 1'"});
  const std::complex z(-0.4, 0.3);
  check_covers(solution.starts[0].exits[0].probability,
               -std::log2(std::abs((z - 0.5) / (1.0 - z / 2.0))), 1e-6);
}

TEST_CASE("a triangle between two graphs, with its fields") {
  const auto time = [](double x, double y) {
    const double left = std::numbers::sqrt3 * x - y;
    const double right = std::numbers::sqrt3 * (1 - x) - y;
    return std::min(left, right) < -1e-9 ? -1 : y * left * right / std::numbers::sqrt3;
  };
  const ExitSolution solution = fitted_solution(
      {"0.4, 0.3", planar_walk, "out = 'y <= 0 or y > sqrt(3)*x or y > sqrt(3)*(1 - x)'"}, true);
  check_time(solution.starts[0].mean_time, time(0.4, 0.3));
  CHECK(largest_miss(solution.fields.at(0), "mean_time", time) < 1e-5);
}

TEST_CASE("a curved graph adds Ito's term to the drift") {
  // z = y - sin(x) is a martingale with the variance 1.
  const ExitSolution solution =
      fitted_solution({"0, 0.3",
                       "drift = { x = '-x', y = '-x*cos(x) - sin(x)/2' }, "
                       "noise = [{ x = 1, y = 'cos(x)' }, { y = 1 }]",
                       "above = 'y >= 1 + sin(x)', below = 'y <= sin(x)'"});
  check_covers(solution.starts[0].exits[0].probability, 0.3, 1e-6);
  check_time(solution.starts[0].mean_time, 0.21);
}

TEST_CASE("the quasi-stationary distribution in a disc is Bessel's") {
  constexpr double root = 2.404825557695773;
  const QuasiStationary law = solve_quasi_stationary(
      Sketch{"1.2, 0.1", planar_walk, "rim = '(x - 1)^2 + y^2 >= 1'"}.read());
  REQUIRE(law.converged);
  REQUIRE(law.grid.fitted);
  check_time(law.decay_rate, root * root / 2);
  check_covers(law.mean[0], 1, 1e-6);
  check_covers(law.covariance[1][1], 0.5 - 2 / (root * root), 1e-6);
  const auto density = [&](double x, double y) {
    const double r = std::hypot(x - 1, y);
    return r > 1 ? -1
                 : std::cyl_bessel_j(0, root * r) * root /
                       (2 * std::numbers::pi * std::cyl_bessel_j(1, root));
  };
  CHECK(largest_miss(law.fields, "density", density) < 0.03);  // in the first cells about the pole
  const auto [least, most] = std::ranges::minmax(law.exit_points, {}, &BoundaryFlux::density);
  CHECK(2 * std::numbers::pi * least.density == Approx(1).margin(0.02));
  CHECK(2 * std::numbers::pi * most.density == Approx(1).margin(0.02));
}

TEST_CASE("coordinates are declined where the case's own axes serve better") {
  const std::string disc = "rim = 'x^2 + y^2 >= 1'";
  CHECK(is_fitted({"0.2, 0.1", planar_walk, disc}));
  CHECK_FALSE(is_fitted({"0.2, 0.1", planar_walk, disc, {"grid.cells=40"}}));
  CHECK_FALSE(is_fitted({"0.2, 0.1", planar_walk, disc, {"domain.x=[-0.5, 2]"}}));
  CHECK_FALSE(is_fitted({"0.2, 0.1", planar_walk, disc, {"model.drift.x=abs(x)"}}));
  CHECK_FALSE(is_fitted({"0.2, 0.1", planar_walk, disc, {"model.noise=[{ y = 1 }]"}}));
  CHECK_FALSE(is_fitted({"0.2, 0.1", planar_walk, disc + ", chord = 'x >= 0.9'"}));

  // A small well needs a graded angle, unless it lies at the pole.
  const std::string well =
      "drift = { x = '-x/(1 + x^2 + y^2)', y = '-y/(1 + x^2 + y^2)' }, noise = [{ x = 1 }, { y = 1 "
      "}]";
  CHECK(is_fitted({"1, 0", well, "rim = 'x^2 + y^2 >= 1600'"}));
  CHECK_FALSE(is_fitted({"1, 0", well, "rim = '(x - 12)^2 + y^2 >= 1600'"}));

  // An edge along x leaves x alone; edges along both leave no choice.
  const Case split =
      Sketch{"0, 0", planar_walk, "a = 'x + y >= 1 and y > 0.5', b = 'x + y >= 1'"}.read();
  CHECK(first_subproblem(split).fitted.value().across == 0);
  CHECK_FALSE(is_fitted({"0, 0", planar_walk,
                         "a = 'x + y >= 1 and y > 0.7', b = 'x + y >= 1 and x > 0.7', "
                         "c = 'x + y >= 1'"}));

  // At each acute vertex of this triangle, one variable has no noise.
  const std::string triangle = "a = 'x <= 0', b = 'y <= 0', c = 'x + y >= 1'";
  CHECK(is_fitted({"0.2, 0.1", planar_walk, triangle}));
  CHECK_FALSE(is_fitted(
      {"0.2, 0.1", "drift = { x = 'x', y = 'y' }, covariance = [['x', 0], [0, 'y']]", triangle}));
  CHECK(first_subproblem(shipped_case("three-alleles", {"grid.cells=40"})).fitted);
}
