// The references are the closed-form solutions of each system.
#include "solver/flow/ode.hpp"

#include <catch2/catch.hpp>
#include <cmath>
#include <numbers>

using namespace dynkin::flow;

namespace {

constexpr double forever = std::numeric_limits<double>::infinity();

void oscillator(std::span<const double> y, std::span<double> rate) {
  rate[0] = 3 * y[1];
  rate[1] = -3 * y[0];
}

}  // namespace

TEST_CASE("an oscillator is followed both ways in time, at any scale") {
  const double size = GENERATE(1e-9, 2.0, 1e9);
  const double duration = GENERATE(7.0, -7.0);
  OdeOptions options;
  options.accuracy.scales = {size, size};
  const OdePath path = integrate(oscillator, {0, size}, duration, options);
  CHECK(path.end == OdeEnd::duration);
  CHECK(path.times.back() == duration);
  CHECK(path.states.back()[0] / size == Approx(std::sin(3 * duration)).margin(1e-7).epsilon(0));
}

TEST_CASE("the stop condition is located within a step") {
  OdeOptions options;
  options.stop = [](std::span<const double> y) { return y[0] <= -0.5; };
  const OdePath path = integrate(oscillator, {0, 1}, forever, options);
  CHECK(path.end == OdeEnd::stopped);
  CHECK(path.times.back() == Approx(7 * std::numbers::pi / 18).epsilon(1e-8));
}

TEST_CASE("a gap of 1e9 between time scales costs few steps") {
  // On the slow manifold y = x^2, so x = 2/(1 + t).
  const auto slow_fast = [](std::span<const double> y, std::span<double> rate) {
    rate[0] = -0.5 * y[1];
    rate[1] = 1e9 * (y[0] * y[0] - y[1]);
  };
  const OdePath path = integrate(slow_fast, {2, 0}, 9);
  CHECK(path.end == OdeEnd::duration);
  CHECK(path.times.size() < 2000);
  CHECK(path.states.back()[0] == Approx(0.2).epsilon(1e-6));
}

TEST_CASE("blow-up and undefined rates stall the integration where they occur") {
  const auto square = [](std::span<const double> y, std::span<double> rate) {
    rate[0] = y[0] * y[0];
  };
  const OdePath blown = integrate(square, {4}, 1);
  CHECK(blown.end == OdeEnd::stalled);
  CHECK(blown.times.back() == Approx(0.25).epsilon(1e-6));

  // y reaches 0 after the integral of dy/(1 + sqrt y) from 0 to 1.
  const auto root = [](std::span<const double> y, std::span<double> rate) {
    rate[0] = -1 - std::sqrt(y[0]);
  };
  const OdePath ended = integrate(root, {1}, 5);
  CHECK(ended.end == OdeEnd::stalled);
  CHECK(ended.times.back() == Approx(2 - 2 * std::numbers::ln2).epsilon(1e-5));
}
