#include "models/geometry/box.hpp"

#include <cmath>
#include <random>

#include "models/geometry/bounds.hpp"
#include "models/geometry/jumps.hpp"
#include "models/geometry/switches.hpp"
#include "tests/geometry/geometry_support.hpp"

namespace dynkin::geometry {

TEST_CASE("sign changes are found on the side that is not positive") {
  const Expression parabola = formula("3*z^2 - 6");
  const std::vector<double> roots = sign_changes(parabola, 2, {-INFINITY, INFINITY}, 40);
  REQUIRE(roots.size() == 2);
  CHECK(roots[0] == Approx(-std::sqrt(2)).epsilon(1e-15));
  CHECK(roots[1] == Approx(std::sqrt(2)).epsilon(1e-15));
  for (const double root : roots) CHECK(evaluate(parabola, State{0, 0, root}) <= 0);
  CHECK(sign_changes(formula("3 - 4*y"), 1, {0, 1}, 0) == std::vector{0.75});
  CHECK(sign_changes(formula("3 - 4*y"), 1, {1, 2}, 1).empty());
}

TEST_CASE("the box ends at whole hyperplanes of exits, and where a species dies out") {
  const Case problem =
      sde_case(xyz, {1, 1, 1}, {"0", "0", "0.3*z"}, {{"2", "0", "0"}, {"0", "2", "0.5*z"}},
               {"2*x <= -3 or x^2 >= 16", "y >= 2 and z >= 3", "y + x <= -9"});
  const Box box = enclosing_box(problem);
  CHECK(box[0].lower == -1.5);
  CHECK(box[0].upper == Approx(4));
  CHECK(box[1].lower == -INFINITY);
  CHECK(box[1].upper == INFINITY);
  CHECK(box[2].lower == 0);
  CHECK(box[2].upper == INFINITY);
}

TEST_CASE("bounds hold every value of a formula, and prove simple signs") {
  const Box box{{-2, 3}, {0, INFINITY}, {-INFINITY, -1}};
  for (const char* text : {"x*x*y", "y/(1 + y)", "-z*exp(x)", "sqrt(x) + abs(z)", "-1/z", "x^10",
                           "if(x < 4, y, z)", "1 + sin(z)", "max(x, 0)^1.5"}) {
    INFO(text);
    CHECK(bounds_of(formula(text), box).lower >= 0);
  }
  std::mt19937 engine(7);
  std::uniform_real_distribution<double> unit;
  for (const char* text : {"x*y - z", "1/x", "x^9", "y^x", "if(x < 1 or z > -2, y, z)/(z - y)",
                           "tan(x) + log(y)", "min(x, -y)*tanh(z)"}) {
    const Range found = bounds_of(formula(text), box);
    for (int k = 0; k < 200; ++k) {
      const State at{5 * unit(engine) - 2, -std::log(unit(engine)), -1 / unit(engine)};
      const double value = evaluate(formula(text), at);
      REQUIRE((found.lower <= value && value <= found.upper));
    }
  }
}

TEST_CASE("the box ends at hyperplanes that paths cannot cross outwards") {
  const auto box_of = [](const Texts& drift, const Texts& noise) {
    const Box box = enclosing_box(sde_case(xy, {0.25, 2}, drift, {noise}, {}));
    return std::vector{box[0].lower, box[0].upper, box[1].lower, box[1].upper};
  };
  const double inf = INFINITY;
  CHECK(box_of({"0", "3"}, {"sqrt(y)", "0"}) == std::vector{-inf, inf, 2.0, inf});
  CHECK(box_of({"0", "-x^2"}, {"1", "0"}) == std::vector{-inf, inf, -inf, 2.0});
  CHECK(box_of({"0", "x"}, {"1", "0"}) == std::vector{-inf, inf, -inf, inf});
  CHECK(box_of({"0", "x"}, {"x*(1 - x)", "0"}) == std::vector{0.0, 1.0, 2.0, inf});
  CHECK(box_of({"y", "x"}, {"0", "0"}) == std::vector{0.25, inf, 2.0, inf});
  CHECK(box_of({"-x*log(x)", "sqrt(5 - y)"}, {"x", "0"}) == std::vector{0.0, inf, 2.0, 5.0});
  CHECK(box_of({"1", "-1"}, {"sqrt(abs(x))", "y"}) == std::vector{0.0, inf, -inf, inf});
  CHECK(box_of({"1", "0"}, {"abs(x)^0.25", "1"}) == std::vector{-inf, inf, -inf, inf});
}

TEST_CASE("a count that only falls stays below its start") {
  const Box box =
      enclosing_box(chain_case(xy, {90, 3}, {{"x*y/50", {-1, 1}}, {"y", {0, -1}}}, {"y <= 0"}));
  CHECK(box[0].upper == 90);
  CHECK(box[1].upper == INFINITY);
  const auto lowest = [](const char* rate) {
    return enclosing_box(chain_case({"x"}, {4}, {{"1", {1}}, {rate, {-2}}}, {}))[0].lower;
  };
  CHECK(lowest("(x - 4)*(x - 5)") == 4);
  CHECK(lowest("x - 4") == 0);  // from 5 it jumps to 3
}

TEST_CASE("an exit that a chain can jump over does not end the box") {
  const auto upper_side = [](double jump) {
    return enclosing_box(chain_case({"x"}, {2}, {{"3", {jump}}}, {"7 <= x <= 8"}))[0].upper;
  };
  CHECK(upper_side(2) == 7);
  CHECK(upper_side(3) == INFINITY);
}

TEST_CASE("a jump across a side happens only into an exit that covers the side") {
  Case problem = chain_case(xyz, {5, 5, 5}, {{"3*x", {1, 0, -2}}, {"0.5", {0, 1, 0}}},
                            {"z <= 0 and y >= 4", "x >= 9"});
  const auto rate_at = [&](int event, const State& state) {
    return evaluate(allowed_rate(problem, problem.model.events[event]), state);
  };
  CHECK(rate_at(0, {5, 3, 2}) == 15);  // onto the side
  CHECK(rate_at(0, {5, 4, 1}) == 15);  // across it, into the exit
  CHECK(rate_at(0, {5, 3, 1}) == 0);   // across a wall
  CHECK(rate_at(0, {8, 3, 1}) == 0);   // across a wall, though it lands in another exit

  problem.domain[1].upper = 0.29 * 100;  // a little under 29
  CHECK(rate_at(1, {5, 28, 5}) == 0.5);
  CHECK(rate_at(1, {5, 29, 5}) == 0);
}

TEST_CASE("switches tell jumps from kinks") {
  const Case problem =
      sde_case(xyz, {0, 0, 0}, {"if(x < 2, 1, 3)", "0", "abs(3*z - y)"}, {{"1", "1", "1"}}, {});
  const std::vector<Switch> switches = coefficient_switches(problem.model);
  REQUIRE(switches.size() == 2);
  CHECK(switches[0].jumps);
  CHECK_FALSE(switches[1].jumps);
  const Tape levels = switch_levels(problem);
  CHECK(levels_at(levels, State{5, 1, 2}) == std::vector{3.0, 5.0});
  CHECK(sign_hash(levels, State{5, 1, 2}) == sign_hash(levels, State{9, 0, 1}));
  CHECK(sign_hash(levels, State{5, 1, 2}) != sign_hash(levels, State{5, 7, 2}));
}

}  // namespace dynkin::geometry
