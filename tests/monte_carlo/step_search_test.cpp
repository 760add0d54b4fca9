// The search for a diffusion's step: what it costs, and the bias that it leaves.
#include "solver/monte_carlo/step_bias.hpp"
#include "tests/monte_carlo/simulation_support.hpp"

namespace dynkin::monte_carlo {

namespace {

double final_run_steps(const StartSimulation& result) {
  return static_cast<double>(result.paths) * result.time_followed.value / result.mean_step.value();
}

double search_share(const StartSimulation& result) {
  return static_cast<double>(result.search_steps) / static_cast<double>(result.steps);
}

}  // namespace

TEST_CASE("at order 2 the search takes under a third of the steps") {
  SimulationOptions options = seeded(GENERATE(400, 20000));
  options.max_steps = 100000;  // so that there are no trial paths
  const StartSimulation result =
      simulate(shipped_case("environmental-competition"), options).starts[0];
  CHECK(result.steps - result.search_steps == Approx(final_run_steps(result)).epsilon(1e-9));
  CHECK(search_share(result) < 1.0 / 3);
}

TEST_CASE("at order 1 the pilots have all the paths") {
  // Three pilots or more take at least 1/2 + 1/4 + 1/8 of the final run's steps.
  const Case walled = line_case(0, "1.5", "sqrt(1 + 3*x)", "high = 'x >= 2'", "x = [0, inf]");
  const StartSimulation result = simulate_first(walled, 2000);
  CHECK(result.search_steps > 0.8 * final_run_steps(result));
}

TEST_CASE("a chain and a fixed step need no search") {
  SimulationOptions options = seeded(200);
  CHECK(simulate(birth_death_case(3, "x", "2*x", "gone = 'x <= 0'"), options).search_steps() == 0);
  options.step = 0.01;
  CHECK(simulate(line_case(0, "1.5", "0.7", "high = 'x >= 2'"), options).search_steps() == 0);
}

TEST_CASE("pilots with fewer paths are held to the errors of the final run") {
  StartSimulation fine;
  StartSimulation coarse;
  fine.outcome.mean_time = {7, 0.3};
  coarse.outcome.mean_time = {8.5, 0.4};
  const StepBias bias(coarse, fine);
  CHECK(bias.discrepancy(fine, coarse, 1) == Approx(3));
  CHECK(bias.discrepancy(fine, coarse, 0.25) == Approx(6));
}

TEST_CASE("the step that is found leaves a bias below the error") {
  // ln x has the drift 1.5 - 0.02. The noise is so weak that the first step tried is too long.
  const Case problem = line_case(1, "1.5*x", "0.2*x", "high = 'x >= 1e4'");
  const double exact = std::log(1e4) / 1.48;
  constexpr int runs = 40;
  double bias = 0;  // in standard errors
  for (int seed = 1; seed <= runs; ++seed) {
    const auto [value, error] = simulate(problem, seeded(4000, seed)).starts[0].outcome.mean_time;
    bias += (value - exact) / error / runs;
  }
  CHECK(std::abs(bias) < 0.7 + 2 / std::sqrt(runs));
}

}  // namespace dynkin::monte_carlo
