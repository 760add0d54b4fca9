#include <catch2/catch.hpp>

#include "solver/asymptotics/riccati/chart.hpp"

using dynkin::riccati::AxisChart;

TEST_CASE("a chart's inverse, slope and bend belong to its coordinate") {
  const auto [lower, upper] = GENERATE(table<double, double>(
      {{0, 0}, {1, 0}, {2, 0}, {3, 0}, {0, 1}, {0, 2}, {1, 1}, {2, 2}, {1, 2}}));
  const AxisChart chart({-2, 5}, lower, upper);
  const double x = 0.7;
  const double h = 1e-4;
  CHECK(chart.position(chart.coordinate(x)) == Approx(x));
  CHECK((chart.coordinate(x + h) - chart.coordinate(x - h)) / (2 * h) == Approx(chart.slope(x)));
  CHECK((chart.slope(x + h) - chart.slope(x - h)) / (2 * h) ==
        Approx(chart.bend(x) * chart.slope(x)));
}
