// Kurtz's theorem: X/K tends to the noise-free trajectory, with deviations of order 1/sqrt(K).
#include "solver/flow/flow.hpp"
#include "solver/flow/ode.hpp"
#include "tests/monte_carlo/simulation_support.hpp"

namespace dynkin::monte_carlo {

namespace {

/// The root mean square of |X(t) - x(t)| / K.
double scaled_deviation(int size, double time) {
  const Case problem =
      shipped_case("pioneer-climax",
                   {fmt::format("K={}", size), "starts=[['K/2', 'K']]", "solve.process=chain"});
  const flow::Flow field(problem);
  const auto system = [&](std::span<const double> state, std::span<double> rate) {
    std::ranges::copy(field.velocity(State(state)), rate.begin());
  };
  const auto fluid = flow::integrate(system, {0.5 * size, 1.0 * size}, time).states.back();

  SimulationOptions options = seeded(400, size);
  options.until = time;
  const StartSimulation result = simulate(problem, options).starts[0];
  REQUIRE(result.count(PathFate::time_limit) == result.paths);
  double sum = 0;
  for (const PathEnd& end : result.ends) {
    sum += std::pow(std::hypot(end.place[0] - fluid[0], end.place[1] - fluid[1]) / size, 2);
  }
  return std::sqrt(sum / static_cast<double>(result.paths));
}

}  // namespace

TEST_CASE("scaled paths approach the noise-free trajectory as 1/sqrt(K)") {
  const double time = GENERATE(0.5, 3.0);
  const double coarse = scaled_deviation(250, time);
  const double middle = scaled_deviation(2000, time);
  const double fine = scaled_deviation(16000, time);
  CHECK(std::log(middle / coarse) / std::log(8) == Approx(-0.5).margin(0.07));
  CHECK(std::log(fine / middle) / std::log(8) == Approx(-0.5).margin(0.07));
}

}  // namespace dynkin::monte_carlo
