#include "tests/backward/checks.hpp"

using namespace dynkin;
using namespace dynkin::testing;

namespace {

double trapezoid_weight(const std::vector<double>& nodes, std::size_t k) {
  if (nodes.size() == 1) return 1;
  return (nodes[std::min(k + 1, nodes.size() - 1)] - nodes[k > 0 ? k - 1 : 0]) / 2;
}

/// Of a current, through the line of nodes nearest above this x.
double flux_across(const GridFields& grid, const std::string& name, double x) {
  const std::size_t i = std::ranges::lower_bound(grid.axes[0], x) - grid.axes[0].begin();
  double sum = 0;
  for (std::size_t j = 0; j < grid.axes[1].size(); ++j)
    sum += trapezoid_weight(grid.axes[1], j) *
           values_of(grid, name)[3 * (i + j * grid.axes[0].size())];
  return sum;
}

}  // namespace

TEST_CASE("the time spent on a line is its Green's function, up to the exits") {
  const backward::ExitSolution solution = converged_solution(
      Sketch{"1", line_sde("0", "2"), "low = 'x <= 0', high = 'x >= 3'"}.read(), true);
  const GridFields& grid = solution.fields[0];
  for (std::size_t k = 0; k < grid.axes[0].size(); ++k) {
    const double x = grid.axes[0][k];
    const double truth = std::min(x / 3, (3 - x) / 6);
    if (std::abs(x - 1) > 0.1)
      CHECK(values_of(grid, "time_spent")[k] == Approx(truth).epsilon(0.01).margin(1e-12));
  }
  CHECK(flux_across(grid, "current_high", 2) == Approx(1.0 / 3));
  CHECK(flux_across(grid, "current_low", 0.5) == Approx(-2.0 / 3));
  CHECK(flux_across(grid, "current_low", 2) == Approx(0).margin(1e-9));
}

TEST_CASE("in the plane, the times add up to the mean and each current to its probability") {
  for (const char* process : {"solve.process=diffusion", "solve.process=chain"}) {
    const backward::ExitSolution solution =
        converged_solution(shipped_case("competition", {process}), true);
    const GridFields& grid = solution.fields[0];
    double time = 0;
    for (std::size_t k = 0; k < values_of(grid, "time_spent").size(); ++k) {
      time += values_of(grid, "time_spent")[k] *
              trapezoid_weight(grid.axes[0], k % grid.axes[0].size()) *
              trapezoid_weight(grid.axes[1], k / grid.axes[0].size());
    }
    CHECK(time == Approx(solution.starts[0].mean_time.value).epsilon(0.01));
    CHECK(flux_across(grid, "current_x_extinct", 8) ==
          Approx(-solution.starts[0].exits[0].probability.value).epsilon(0.01));

    const backward::PathCurrents currents = solution.currents.value_or(backward::PathCurrents{});
    REQUIRE(currents.streamlines.size() == 2);
    REQUIRE(currents.streamlines[0].size() == 12);
    for (const backward::Streamline& line : currents.streamlines[0]) {
      CHECK(std::hypot(line.front()[0] - 15, line.front()[1] - 15) < 3);
      CHECK(line.back()[0] == 1);
    }
  }
}

TEST_CASE("the current to a rare exit keeps its digits, and follows the way out") {
  // A gradient flow leaves its well through the saddle, along the axis.
  const backward::ExitSolution solution = converged_solution(
      Sketch{"-1, 0",
             "drift = { x = 'x - x^3', y = '-y' }, noise = [{ x = 0.1 }, { y = 0.1 }]",
             "over = 'x >= 0'",
             {"solve.tolerance=1e-3"}}
          .read(),
      true);
  CHECK(solution.starts[0].mean_time.value > 1e20);
  CHECK(flux_across(solution.fields[0], "current_over", -0.5) == Approx(1).epsilon(0.02));
  const backward::PathCurrents currents = solution.currents.value_or(backward::PathCurrents{});
  CHECK(currents.is_last_passage);
  REQUIRE(currents.streamlines.size() == 1);
  const backward::Streamline& middle = currents.streamlines[0].at(6);
  CHECK(middle.front()[0] < -0.85);
  for (const PlanePoint& point : middle) CHECK(std::abs(point[1]) < 0.05);
}
