#include "models/geometry/schedule.hpp"

#include <catch2/catch.hpp>
#include <cmath>
#include <numbers>

#include "models/geometry/bounds.hpp"
#include "models/geometry/panel_rule.hpp"
#include "tests/models/formulas.hpp"
#include "tests/support/cases.hpp"

using namespace dynkin;

namespace {

geometry::Schedule schedule_of(const std::string& rate, const std::string& exit = "x <= 0") {
  return geometry::Schedule(testing::parse_case(
      "starts = [[3]]\nsolve.process = 'chain'\nexits.out = '" + exit +
      "'\n[model]\nvariables = ['x']\nevents = [{ rate = '" + rate + "', change = { x = -1 } }]"));
}

void check_switches(const geometry::Schedule& schedule, double until,
                    const std::vector<double>& exact) {
  double time = 0;
  for (const double next : exact) {
    time = schedule.next_switch(time, until);
    CHECK(time == Approx(next).epsilon(1e-12));
  }
  CHECK(schedule.next_switch(time, until) == until);
}

}  // namespace

TEST_CASE("a schedule finds every switch, however short its season") {
  constexpr double pi = std::numbers::pi;
  check_switches(schedule_of("x*if(700 < t < 700.001, 5, 1)"), 1e6, {700, 700.001});
  check_switches(schedule_of("if(t - floor(t) < 0.3, x, 1)"), 2.2, {0.3, 1, 1.3, 2});
  check_switches(schedule_of("x*abs(cos(t))"), 6, {pi / 2, 3 * pi / 2});
  check_switches(schedule_of("x*sin(t)"), 7, {pi, 2 * pi});  // a negative rate counts as 0
  check_switches(schedule_of("x*(1 + sin(t))"), 20, {});
  check_switches(schedule_of("x*min(t, 2.5)", "x <= 0 or t >= 4"), 9, {2.5, 4});
  check_switches(schedule_of("x", "2*x <= t - 1"), 6, {1, 3, 5});
}

TEST_CASE("a schedule knows which stretches samples resolve") {
  const geometry::Schedule wave = schedule_of("x*(2 + sin(2*pi*t))");
  CHECK(wave.is_resolved({0.1, 0.2}));
  CHECK_FALSE(wave.is_resolved({0, 8}));  // every sample has the same phase
  const geometry::Schedule pulse = schedule_of("x*(1 + exp(-1e6*(t - 0.43)^2))");
  CHECK_FALSE(pulse.is_resolved({0, 1}));
  CHECK(pulse.is_resolved({0.5, 100}));
  CHECK(pulse.parts().size() == 1);
}

TEST_CASE("a schedule knows when nothing changes any more") {
  const geometry::Schedule treated = schedule_of("x*if(t < 10, 2 + sin(t), 3)");
  CHECK_FALSE(treated.is_constant_after(9.9));
  CHECK(treated.is_constant_after(10));
  CHECK(schedule_of("x*min(t, 2)").is_constant_after(2));
  CHECK_FALSE(schedule_of("x*(2 + sin(t))").is_constant_after(1e9));
  CHECK_FALSE(schedule_of("x", "x <= 0 or t >= 50").is_constant_after(40));
}

TEST_CASE("bounds of the further functions hold their values, and are tight where monotone") {
  const std::string text =
      GENERATE("sin(3*x)", "cos(3*x)", "tan(2*x)", "sinh(x)", "cosh(x)", "asin(x)", "acos(x)",
               "atan(x)", "erf(x)", "log10(x)", "lgamma(2*x)", "floor(3*x)", "ceil(3*x)",
               "round(3*x)", "atan2(x, -0.5)", "atan2(0.5, x)");
  const Range range = GENERATE(Range{-0.9, 0.4}, Range{0.1, 0.3}, Range{0.35, 2.5});
  INFO(text << " from " << range.lower);
  const Expression f = testing::formula(text);
  for (const Expression& each : {f, derivative(f, 0)}) {
    const Range bounds = geometry::bounds_of(each, {range});
    int outside = 0;
    for (int k = 0; k <= 200; ++k) {
      const double value = evaluate(each, State{std::lerp(range.lower, range.upper, k / 200.0)});
      const double round_off = 1e-15 * std::abs(value);
      outside += value + round_off < bounds.lower || value - round_off > bounds.upper ? 1 : 0;
    }
    CHECK(outside == 0);
  }
  const Range narrow = geometry::bounds_of(f, {{0.1, 0.3}});
  CHECK(narrow.upper - narrow.lower ==
        Approx(std::abs(evaluate(f, State{0.3}) - evaluate(f, State{0.1}))));
}

TEST_CASE("graded panels integrate a polynomial of their degree") {
  double sum = 0;
  for (const auto& [x, weight] : geometry::panel_nodes({-1, 2.5}, {8, 3, 2}))
    sum += weight * std::pow(x, 8);
  CHECK(sum == Approx((std::pow(2.5, 9) + 1) / 9).epsilon(1e-10));  // the end nodes are inset
}
