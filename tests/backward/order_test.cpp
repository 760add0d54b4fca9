// A manufactured solution: for any T with L0 T < 0, the generator L0 / (-L0 T) has mean time T.

#include <numbers>

#include "tests/backward/checks.hpp"
#include "tests/support/cases.hpp"

using namespace dynkin;
using namespace dynkin::backward;
using namespace dynkin::testing;

namespace {

using Manufactured = std::pair<Case, Expression>;

Manufactured with_mean_time(Case problem, const Expression& time, const VectorFormula& drift,
                            const MatrixFormula& noise) {
  Expression speed = 0;
  for (const int i : {0, 1}) {
    speed = speed - drift[i] * derivative(time, i);
    for (const int j : {0, 1})
      speed = speed - 0.5 * noise[i][j] * derivative(derivative(time, i), j);
  }
  const Expression cross = noise[0][1] / speed;
  problem.model = covariance_model({"x", "y"}, {drift[0] / speed, drift[1] / speed},
                                   {{noise[0][0] / speed, cross}, {cross, noise[1][1] / speed}});
  return {problem, time};
}

/// Exits at x = 0 and 2, walls at y = 0 and 1.5, and correlated noise between them.
Manufactured manufactured_case(int order) {
  Case problem =
      Sketch{"0.77, 0.58",
             planar_walk,
             "out = 'x <= 0 or x >= 2'",
             {"domain.y=[0, 1.5]", "grid.cells=[48, 36]", fmt::format("grid.order={}", order)}}
          .read();
  problem.starts.insert(problem.starts.end(), {{0.3, 1.2}, {1.6, 0.1}, {1.1, 1.5}, {1.8, 0.9}});
  const Expression x = Expression::variable(0);
  const Expression y = Expression::variable(1);
  const Expression phase = std::numbers::pi / 1.5 * y;
  const Expression time = x * (2 - x) * Expression::make(Op::exp, 0.2 * x) *
                          (1 + 0.1 * Expression::make(Op::cos, phase));
  const Expression cross = 0.3 * Expression::make(Op::sin, phase);
  return with_mean_time(problem, time, {0.1 * (y - x), 0.3 * x},
                        {{1.7 + 0.3 * y, cross}, {cross, 0.6 + 0.1 * x}});
}

/// Half a disc on a wall, under correlated noise. The time's gradient on the wall is along the
/// line on which the flux is zero.
Manufactured half_disc_case(int order) {
  Case problem =
      Sketch{"0.2, 0.4",
             planar_walk,
             "rim = 'x^2 - 1.2*x*y + y^2 >= 1'",
             {"domain.y=[0, inf]", "grid.cells=[32, 32]", fmt::format("grid.order={}", order)}}
          .read();
  problem.starts.insert(problem.starts.end(), {{-0.9, 0}, {0.9, 1}, {0.95, 0.05}});
  const Expression y = Expression::variable(1);
  const Expression u = Expression::variable(0) - 0.6 * y;
  const Expression time = (1 - u * u - 0.64 * y * y) *
                          (4 + Expression::make(Op::sin, u) + Expression::make(Op::cos, y));
  return with_mean_time(problem, time, {0.2 * y, -0.2 * u}, {{1.86, 0.6}, {0.6, 1}});
}

/// The largest among the starts, on each level.
std::vector<double> true_errors(const ConvergenceStudy& study, const Expression& time) {
  std::vector<double> errors;
  for (const ConvergenceLevel& level : study.levels) {
    errors.push_back(0);
    for (const StartOutcome& start : level.starts)
      errors.back() =
          std::max(errors.back(), std::abs(start.mean_time.value - evaluate(time, start.at)));
  }
  return errors;
}

}  // namespace

TEST_CASE("a manufactured solution shows each order") {
  const int order = GENERATE(2, 4, 6, 8);
  const Manufactured made = manufactured_case(order);
  const ConvergenceStudy study = study_convergence(made.first, 3);
  const std::vector<double> errors = true_errors(study, made.second);
  INFO(fmt::format("order {}: errors {:.2e} {:.2e} {:.2e}", order, errors.at(0), errors.at(1),
                   errors.at(2)));
  CHECK(std::log2(errors[1] / errors[2]) == Approx(order).margin(0.1 * order));
  for (const StartOutcome& start : study.starts)
    check_time(start.mean_time, evaluate(made.second, start.at), 0.01);
}

TEST_CASE("the order holds at a curved exit under correlated noise, up to the wall that it meets") {
  const int order = GENERATE(4, 6, 8);
  const Manufactured made = half_disc_case(order);
  const std::vector<double> errors = true_errors(study_convergence(made.first, 3), made.second);
  CAPTURE(order, errors);
  CHECK(std::log2(errors[0] / errors[2]) / 2 > 0.85 * order);
}

// The limit is that of the reference values of competition.
TEST_CASE("a study observes the order, and extrapolates by it") {
  const ConvergenceStudy study =
      study_convergence(shipped_case("competition", {"grid.order=2"}), 4);
  CHECK(std::isnan(study.levels[1].observed_order));
  CHECK(study.levels[3].observed_order == Approx(2).margin(0.02));
  CHECK(study.levels[3].value != Approx(11.495848333).epsilon(1e-5));
  CHECK(study.levels[3].extrapolated == Approx(11.495848333).epsilon(1e-6));
}

// In the unit disc T = (1 - r^2)/2.
TEST_CASE("a circle is met at second order or better, not as a staircase") {
  const Case problem =
      Sketch{"0.3, 0.2", planar_walk, "rim = 'x^2 + y^2 >= 1'", {"grid.order=2", "grid.cells=32"}}
          .read();
  const ConvergenceStudy study = study_convergence(problem, 4);
  REQUIRE_FALSE(study.grid.fitted);
  const auto error = [&](int level) { return std::abs(study.levels[level].value - 0.435); };
  CHECK(std::log2(error(0) / error(3)) / 3 > 1.8);
}

TEST_CASE("a chain's study widens the cut-off") {
  const ConvergenceStudy study =
      study_convergence(shipped_case("competition", {"solve.process=chain"}), 2);
  REQUIRE(study.levels.size() == 2);
  CHECK(study.levels[1].unknowns > study.levels[0].unknowns);
  CHECK(study.levels[1].value == Approx(study.levels[0].value).epsilon(1e-8));
}
