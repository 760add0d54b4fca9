#include "models/geometry/invariant_line.hpp"

#include "tests/geometry/geometry_support.hpp"

namespace dynkin::geometry {

namespace {

std::optional<InvariantLine> line_of(const Case& problem) {
  return invariant_line(problem, problem.starts[0]);
}

}  // namespace

TEST_CASE("a reversible reaction of three species is a chain of one") {
  const Case problem =
      chain_case(xyz, {10, 30, 2}, {{"0.1*x*y", {-1, -2, 1}}, {"4*z", {1, 2, -1}}}, {"z <= 0"});
  const InvariantLine line = line_of(problem).value();
  CHECK(line.axis == 2);  // the exit's variable
  CHECK(line.state(5) == State{7, 24, 5});
  CHECK(is_same_line(line, invariant_line(problem, {12, 34, 0}).value()));
  CHECK_FALSE(is_same_line(line, invariant_line(problem, {12, 35, 0}).value()));

  const Case reduced = restricted(problem, line, problem.starts[0]);
  CHECK(reduced.starts == std::vector{State{2}});
  CHECK(reduced.domain[0].lower == 0);
  CHECK(reduced.domain[0].upper == 12);  // where x runs out
  CHECK(reduced.model.events[1].change == std::vector{-1});
  CHECK(evaluate(reduced.model.drift[0], State{5}) == Approx(16.8 - 20));
  CHECK(evaluate(reduced.model.covariance[0][0], State{5}) == Approx(16.8 + 20));
}

TEST_CASE("an absent species stays absent, unless it can immigrate") {
  const auto with_birth = [](const char* rate, const State& start) {
    return line_of(chain_case(xy, start, {{"2*x", {1, 0}}, {rate, {0, 1}}}, {"y >= 9"}));
  };
  CHECK(with_birth("3*x*y", {4, 0}).value().state(7) == State{7, 0});
  CHECK_FALSE(with_birth("3*x*y", {4, 1}));
  CHECK_FALSE(with_birth("3*x*y + 1e-30", {4, 0}));
  CHECK_FALSE(with_birth("if(x == 37, 1, 0)", {4, 0}));
  CHECK_FALSE(with_birth("3*x*y", {0, 0}));  // nothing moves
}

TEST_CASE("a total stays at the capacity at which births stop") {
  const auto from = [](const State& start) {
    return line_of(chain_case(
        xy, start, {{"0.3*x*y", {-1, 1}}, {"2*y", {1, -1}}, {"0.7*x*(50 - x - y)", {1, 0}}},
        {"y <= 0"}));
  };
  CHECK(from({40, 10}).value().state(3) == State{47, 3});
  CHECK_FALSE(from({39, 10}));
}

TEST_CASE("an SDE keeps to a slanted line, even from its equilibrium") {
  // x + 3 y = 1 is invariant, though other such totals are not. The drift vanishes at x = 0.4.
  const auto with_drift = [](const char* drift, const State& start) {
    return line_of(
        sde_case(xy, start, {"0.9*(0.4 - x)", drift}, {{"0.3*x", "-0.1*x"}}, {"x <= 0"}));
  };
  check_near(with_drift("0.9*(0.2 - y)", {0.4, 0.2}).value().state(0.7), {0.7, 0.1});
  CHECK_FALSE(with_drift("0.9*(0.2 - y)", {0.4, 0.3}));
  CHECK_FALSE(with_drift("0.9*(0.2 - y) + if(x > 30, 1e-6, 0)", {0.4, 0.2}));
}

TEST_CASE("a flow without noise keeps to an axis, unless it turns off anywhere") {
  const auto with_drift = [](const char* drift) {
    return line_of(sde_case(xy, {0, 2}, {drift, "-0.5*y"}, {{"3*x", "0"}}, {"x >= 4"}));
  };
  CHECK(with_drift("0.8*x*y").value().axis == 1);
  CHECK_FALSE(with_drift("if(1.23 < y < 1.2301, 1, 0)"));
}

}  // namespace dynkin::geometry
