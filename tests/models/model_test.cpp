#include "models/model.hpp"

#include <catch2/catch.hpp>
#include <cmath>

#include "models/coefficients.hpp"
#include "models/formulas/formula_text.hpp"
#include "models/plane.hpp"
#include "tests/models/formulas.hpp"
#include "tests/models/refusal.hpp"

using namespace dynkin;
using namespace dynkin::testing;

namespace {

Model one_noise(const char* on_x, const char* on_y, Calculus calculus = Calculus::ito) {
  return noise_model(xy, {0, 0}, {{formula(on_x), formula(on_y)}}, calculus);
}

Model one_event(const char* rate) { return jump_model(xy, {{formula(rate), 0, {2, -1}, rate}}); }

std::string refusal_at(const Model& model, const State& point) {
  CHECK_FALSE(is_valid(CoefficientTape(model).at(point)));
  CHECK_FALSE(is_valid(PlaneCoefficientTape(model).at(in_plane(point))));
  return refusal_of([&] { require_valid(model, point); });
}

}  // namespace

TEST_CASE("square roots pair off in the covariance") {
  const Model model = one_noise("0.3*sqrt(x*y)", "-sqrt(x*y)/sqrt(1 + x)");
  CHECK(formula_text(model.covariance[0][0], xy) == "0.09*x*y");
  CHECK(formula_text(model.covariance[1][1], xy) == "x*y/(1 + x)");
  CHECK(formula_text(model.covariance[1][0], xy) == "-0.3*x*y/sqrt(1 + x)");
  CHECK(formula_text(one_noise("x*sqrt(x)", "0").covariance[0][0], xy) == "x^3");
  CHECK(formula_text(one_noise("x^0.75", "0").covariance[0][0], xy) == "x^1.5");
}

TEST_CASE("covariances and Stratonovich drifts equal their plain definitions") {
  const char* on_x = GENERATE("0.3*sqrt(x)*y", "sqrt(x) - 0.2*x*y", "x^0.75/(1 + y)", "-sin(x*y)");
  const char* on_y = GENERATE("0", "1.7", "-sqrt(x*y)", "x*y^2/sqrt(x)", "x + y + x*y + 1 + y^3");
  const Model model = one_noise(on_x, on_y, Calculus::stratonovich);
  const VectorFormula& g = model.noise[0];
  const State point{0.7, 1.9};
  const Coefficients found = CoefficientTape(model).at(point);
  CHECK(is_valid(found));
  CHECK(found.covariance[1] == Approx(evaluate(g[0] * g[1], point)).epsilon(1e-13));
  for (int i = 0; i < 2; ++i) {
    const Expression correction = (g[0] * derivative(g[i], 0) + g[1] * derivative(g[i], 1)) / 2;
    CHECK(found.drift[i] == Approx(evaluate(correction, point)).epsilon(1e-13));
    CHECK(found.variance(i) == Approx(evaluate(g[i] * g[i], point)).epsilon(1e-13));
    CHECK(model.typed_drift[i].is(0));
  }
}

TEST_CASE("the Stratonovich drift is finite where square-root noise vanishes") {
  const auto drift = [](const char* on_x, const char* on_y) {
    return CoefficientTape(one_noise(on_x, on_y, Calculus::stratonovich)).at(State{0, 3}).drift;
  };
  CHECK(drift("4*sqrt(x)", "0") == State{4, 0});
  CHECK(drift("4*sqrt(x) + x", "0") == State{4, 0});
  CHECK(drift("sqrt(x*y)", "-sqrt(x*y)") == State{0.75, -0.75});
}

TEST_CASE("invalid coefficients are refused with the formula and the point") {
  using Catch::Contains;
  CHECK_THAT(refusal_at(one_event("log(x)"), {-1, 2}),
             Contains("the rate \"log(x)\" is not a number (NaN) at x = -1, y = 2"));
  CHECK_THAT(refusal_at(one_event("y/x"), {0, 2}), Contains("\"y/x\" is infinite"));
  // The variances alone would pass: x*y, and x + 9.
  CHECK_THAT(refusal_at(one_noise("sqrt(x)*sqrt(y)", "0"), {-1, -2}), Contains("the noise of x"));
  const Model masked =
      noise_model(xy, {0, 0}, {{formula("sqrt(x)"), 0}, {3, 1}, {0, 9}}, Calculus::ito);
  CHECK_THAT(refusal_at(masked, {-1, 0}), Contains("\"sqrt(x)\", is not a number"));

  const Model typed = covariance_model(xy, {0, 0}, {{formula("x"), 2}, {2, formula("y")}});
  CHECK_THAT(refusal_at(typed, {1, 3.99}),
             Contains("[[1, 2], [2, 3.99]] is not positive semidefinite at x = 1, y = 3.99"));
  CHECK_THAT(refusal_at(typed, {-4, -4}), Contains("not positive semidefinite"));
  CHECK_NOTHROW(require_valid(typed, State{3, 4.0 / 3}));
}

TEST_CASE("a negative rate counts as 0, with a warning that says where") {
  const Model model = one_event("x*(5 - x)");
  std::vector<State> points(5000, State{2, 1});
  CHECK_FALSE(negative_rate_warning(model, points));
  points[4000] = {6, 1};
  points[4500] = {7, 1};
  CHECK_THAT(negative_rate_warning(model, points).value(),
             Catch::Contains("\"x*(5 - x)\" is negative at x = 6, y = 1"));

  const std::vector<PlaneCoefficients> found = PlaneCoefficientTape(model).at(in_plane(points));
  CHECK(found[4000].drift == PlanePoint{0, 0});
  CHECK(found[4999].drift == PlanePoint{12, -6});
  CHECK(found[4999].variance == PlanePoint{24, 6});
  CHECK(found[4999].cross == -12);
  // An equilibrium on an axis has the Jacobian of the inside.
  CHECK(evaluate(derivative(model.drift[0], 0), State{0, 1}) == 10);
}
