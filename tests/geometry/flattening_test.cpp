#include "models/geometry/flattening.hpp"

#include <catch2/catch.hpp>
#include <cmath>

#include "models/formulas/tape.hpp"
#include "tests/support/definitions.hpp"

using namespace dynkin;
using geometry::Flattening;

TEST_CASE("a flattening's inverse and derivatives belong to its coordinate") {
  // Against central differences.
  const auto [lower, upper] = GENERATE(table<double, double>(
      {{0, 0}, {1, 0}, {1.5, 0}, {2, 0}, {3, 0}, {0, 1}, {0, 2}, {0, 3}, {1, 1}, {2, 2}, {1, 2}}));
  const Flattening w({-2, lower}, {5, upper});
  const double x = 0.7;
  const double h = 1e-4;
  CHECK(w.position(w.coordinate(x)) == Approx(x));
  CHECK((w.coordinate(x + h) - w.coordinate(x - h)) / (2 * h) == Approx(w.slope(x)));
  CHECK((w.slope(x + h) - w.slope(x - h)) / (2 * h) == Approx(w.convexity(x) * w.slope(x)));

  const Expression variable = Expression::variable(0);
  CHECK(evaluate(w.position(variable), State{w.coordinate(x)}) == Approx(x));
  CHECK(evaluate(w.convexity(variable), State{x}) == Approx(w.convexity(x)));
}

TEST_CASE("the flattened distance has the slope d^(-k/2)") {
  const double k = GENERATE(1.0, 1.5, 2.0, 3.0);
  const geometry::Jet w = geometry::flattened_distance(0.3, 1 - k / 2);
  CHECK(w.first == Approx(std::pow(0.3, -k / 2)));
  CHECK(w.second == Approx(-k / 2 * std::pow(0.3, -k / 2 - 1)));
}

TEST_CASE("past a square root's side, a number has no position and a formula is reflected") {
  const Flattening root({}, {5, 1});  // w = -2 sqrt(5 - x)
  CHECK(root.position(-3.0) == Approx(2.75));
  CHECK(std::isnan(root.position(3.0)));
  CHECK(evaluate(root.position(Expression::variable(0)), State{3}) == Approx(2.75));
  CHECK(std::isnan(Flattening({0, 1}, {5, 1}).position(3.2)));
}

TEST_CASE("the way in which the noise vanishes chooses the coordinate") {
  // Each is the integral of 1/amplitude, up to a factor.
  const auto [amplitude, text] =
      GENERATE(table<std::string, std::string>({{"3", "z"},
                                                {"0", "z"},
                                                {"3*sqrt(z)", "sqrt(z)"},
                                                {"3*z", "log(z)"},
                                                {"3*z^0.75", "(z)^0.25"},
                                                {"3*sqrt(7 - z)", "sqrt(7-z)"},
                                                {"3*sqrt(z*(7 - z))", "atan(sqrt((z)/(7-z)))"},
                                                {"3*z*(7 - z)", "log((z)/(7-z))"}}));
  Case problem = testing::sde_case({"x", "y", "z"}, {1, 4, 2}, {"-x", "-y", "1 - z"},
                                   {{"x", "1", amplitude}}, {});
  problem.domain[2].upper = 7;
  CHECK(geometry::noise_flattening(problem, problem.starts[0], 2).text("z") == text);
}
