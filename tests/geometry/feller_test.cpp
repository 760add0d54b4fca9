// The verdicts are those of the scale density exp(-int 2 b / a), integrated by hand for power laws.
#include "models/geometry/feller.hpp"

#include <cmath>

#include "tests/geometry/geometry_support.hpp"

namespace dynkin::geometry {

namespace {

BoundaryBehaviour side_of(const std::string& drift, const std::string& variance, double side = 0,
                          double inward = 4) {
  const Model model =
      covariance_model({"x"}, {formula(drift)}, MatrixFormula(1, {formula(variance)}));
  return SideTest(model).at(State{side}, 0, inward);
}

}  // namespace

TEST_CASE("Feller's test classifies power laws") {
  struct Row {
    const char* drift;
    const char* variance;
    bool degenerate;
    bool attainable;
    bool logarithmic;
    double exponent;
  };
  const std::vector<Row> rows{
      {"40", "0.3", false, true, false, 0},          // plain noise beats any bounded drift
      {"2*x", "3*x", true, true, false, 1},          // demographic noise
      {"0.6", "3*x", true, true, false, 0.6},        // rho = 0.4
      {"-0.6", "3*x", true, true, false, 1},         // rho < 0: the mean time's d ln d leads
      {"1.5", "3*x", true, false, false, 0},         // rho = 1
      {"0.7*x", "3*x^1.5", true, true, false, 0.5},  // the mean time goes as d^(2 - alpha)
      {"-0.7*x", "3*x^2", true, false, true, 0},     // environmental noise
      {"-0.7", "3*x^2", true, true, false, 0},       // the drift carries paths there
      {"0.7", "3*x^1.5", true, false, false, 0},     // or keeps them away
      {"-2*sqrt(x)", "0", true, true, false, 0},     // a flow that arrives
      {"-2*x", "0", true, false, true, 0},           // and one that does not
      {"2*x*log(x)", "0", true, false, true, 0},     // nor does Gompertz's
      {"0", "0", true, false, false, 0},             // nothing moves
      {"0.45/x", "3", false, true, false, 0.7},      // a Bessel process of dimension 1.3
      {"3/x", "3", false, false, false, 0}};         // and of dimension 3
  for (const Row& row : rows) {
    CAPTURE(row.drift, row.variance);
    const BoundaryBehaviour found = side_of(row.drift, row.variance);
    CHECK(found.degenerate == row.degenerate);
    CHECK(found.attainable == row.attainable);
    CHECK(found.logarithmic == row.logarithmic);
    CHECK(found.exponent == Approx(row.exponent).margin(1e-6));
  }
}

TEST_CASE("the powers survive the round-off at an upper side far from 0") {
  const BoundaryBehaviour found = side_of("-0.6*(700 - x)^0.5", "3*(700 - x)^1.5", 700, -0.01);
  CHECK(found.variance_power == Approx(1.5).margin(1e-4));
  CHECK(found.drift_power == Approx(0.5).margin(1e-4));
  CHECK(found.drift_ratio == Approx(0.4).margin(1e-4));
  CHECK(found.attainable);
}

TEST_CASE("a formula's power is 0 if it does not vanish, and infinite if it always does") {
  const State on_side{2, 1, 3};
  CHECK(vanishing_power(formula("x*z*(1 - y)^2"), on_side, 1, -0.5) == Approx(2).margin(1e-6));
  CHECK(vanishing_power(formula("x*y"), on_side, 1, -0.5) == 0);
  CHECK(vanishing_power(formula("max(y - 1, 0)"), on_side, 1, -0.5) == INFINITY);
}

TEST_CASE("a slanted plane is tested as a side is") {
  // u = 6 - x - 2 y - 3 z has the drift 1.8 and the variance 9 u. The other noise runs along it.
  const Model model = sde_case(xyz, {0, 0, 0}, {"0.3", "-0.6", "-0.3"},
                               {{"0", "0", "sqrt(6 - x - 2*y - 3*z)"}, {"0.4", "-0.2", "0"}}, {})
                          .model;
  const char* level = GENERATE("6 - x - 2*y - 3*z", "5*x + 10*y + 15*z");
  const BoundaryBehaviour found = FellerTest(model, formula(level)).at(State{1, 1, 1}, {-1, 0, -2});
  CHECK(found.variance_power == Approx(1).margin(1e-5));
  CHECK(found.exponent == Approx(0.6).margin(1e-5));
}

TEST_CASE("noise that only runs along a slanted line has no part across it") {
  const Model model = sde_case(xy, {0, 0}, {"0", "0"}, {{"0.3*x", "-0.1*x"}}, {}).model;
  const FellerTest test(model, formula("x + 3*y"));
  for (const double x : {0.37, 1.9, 23.1})
    CHECK(test.at(State{x, 2}, {0.5, 1}).variance_power == INFINITY);
}

TEST_CASE("a curved boundary has the drift that Ito's formula gives it") {
  // Noise along the circles of u = 4 - x^2 - y^2 gives u the drift -0.25 * 4 at the rim, and the
  // typed drift gives it 0.4 * 4. The radial noise gives it the variance 0.25 * 16 u.
  const Model model =
      sde_case(xy, {0, 0}, {"-0.2*x", "-0.2*y"},
               {{"0.25*x*sqrt(4 - x^2 - y^2)", "0.25*y*sqrt(4 - x^2 - y^2)"}, {"-0.5*y", "0.5*x"}},
               {})
          .model;
  const BoundaryBehaviour found =
      FellerTest(model, formula("4 - x^2 - y^2")).at(State{1.2, 1.6}, {-1.2, -1.6});
  CHECK(found.drift_ratio == Approx(2 * (1.6 - 1) / 4).margin(1e-5));
}

}  // namespace dynkin::geometry
