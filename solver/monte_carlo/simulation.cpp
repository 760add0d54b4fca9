#include "solver/monte_carlo/simulation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <thread>

#include "models/formulas/input_error.hpp"
#include "models/geometry/reduction.hpp"
#include "models/geometry/valid_jumps.hpp"
#include "models/time.hpp"
#include "solver/linear/ranks.hpp"
#include "solver/monte_carlo/ensemble.hpp"
#include "solver/monte_carlo/model_checks.hpp"
#include "solver/monte_carlo/sampling.hpp"
#include "solver/monte_carlo/starts.hpp"
#include "solver/monte_carlo/warnings.hpp"

namespace dynkin::monte_carlo {

namespace {

void require_usable(const Case& problem, const SimulationOptions& options) {
  const auto require = [](bool holds, const char* message) {
    if (!holds) throw InputError(message);
  };
  const auto is_positive = [](std::optional<double> value) {
    return !value || (*value > 0 && std::isfinite(*value));
  };
  require(options.paths > 0, "--paths must be at least 1");
  require(options.max_steps != 0, "--max-steps must be at least 1");
  require(is_positive(options.step), "--dt must be positive and finite");
  require(is_positive(options.until), "--until must be positive and finite");
  require(is_positive(options.seconds), "--seconds must be positive and finite");
  require(options.work >= 1e4 && std::isfinite(options.work), "the work must be at least 1e4");
  if (problem.solve.process == Process::chain) {
    require_chain(problem);
    geometry::require_count_laws(problem.model);
    require(!options.step && options.scheme != Scheme::euler,
            "a chain is simulated exactly, event by event: --scheme and --dt are for "
            "solve.process = \"diffusion\"");
  }
  require(options.scheme != Scheme::euler || options.step,
          "--scheme euler needs a time step: give --dt");
}

/// The same on every rank, and short enough to retype and to survive any JSON reader.
std::uint64_t generate_seed() {
  double seed = ranks::index() == 0 ? std::random_device()() : 0;
  ranks::sum({&seed, 1});
  return static_cast<std::uint64_t>(seed);
}

/// Every path from a start inside an exit ends at once.
StartSimulation immediate_exit(const Case& problem, std::size_t number,
                               const std::vector<double>& holds, std::uint64_t paths) {
  const State& start = problem.starts[number];
  const Estimate zero{0, 0};
  const std::size_t times = problem.solve.times.size();
  StartSimulation result;
  result.paths = result.fates[static_cast<std::size_t>(PathFate::exited)] = paths;
  result.still_inside = result.time_followed = zero;
  result.outcome.mean_time = result.outcome.sd_time = zero;
  result.outcome.survival.assign(times, zero);
  result.outcome.totals.assign(problem.totals.size(), zero);
  result.totals.assign(problem.totals.size(), {zero});
  std::vector<int> holding;
  for (int k = 0; k < std::ssize(holds); ++k) {
    const Estimate share{holds[k] / std::reduce(holds.begin(), holds.end()), 0};
    const Estimate if_taken = holds[k] > 0 ? zero : Estimate{};
    result.outcome.exits.push_back({share, if_taken, std::vector(times, share)});
    if (holds[k] > 0) holding.push_back(k);
    if (!problem.solve.exit_points) continue;
    ExitOutcome& exit = result.outcome.exits.back();
    for (const double coordinate : start) exit.mean_point.push_back({coordinate + if_taken.value});
    exit.sd_point.assign(start.size(), if_taken);
    if (number == 0)
      result.exit_laws.push_back(holds[k] > 0 ? ExitLaw{{start}, {share.value}} : ExitLaw{});
  }
  for (std::size_t k = 0; k < std::min(paths, kept_ends_limit(problem.starts.size())); ++k) {
    result.ends.push_back({start, 0, 0, PathFate::exited, holding[k % holding.size()]});
  }
  return result;
}

/// Paths that can never move are followed like any others, and stall at their first step.
StartSimulation simulate_start(const Case& problem, std::size_t k, const SimulationOptions& options,
                               const Progress& progress) {
  const PathStarts starts(problem, k);
  const State& start = problem.starts[k];
  if (is_random_start(problem, k)) {
    starts.require_in_domain();
  } else if (const std::vector<double> holds = starts.exits_at(start); drawn_exit(holds, 0)) {
    return immediate_exit(problem, k, holds, options.paths);
  } else {
    require_valid_at(problem.model, start, problem.solve.start_time);
  }
  return sample_start(problem, k, options, progress);
}

void add_warnings(const Case& problem, const SimulationOptions& options, Simulation& simulation) {
  if (auto warning = check_model_along(problem, simulation)) {
    simulation.warnings.push_back(*warning);
  }
  if (options.step) {
    simulation.warnings.push_back(fmt::format(
        "the errors leave out the bias of the fixed step {:g}; without --dt it is kept below them",
        *options.step));
  }
  for (std::size_t k = 0; k < simulation.starts.size(); ++k) {
    for (const std::string& note : start_warnings(problem, options, simulation.starts[k]))
      simulation.warnings.push_back(fmt::format("from {}, {}", describe_start(problem, k), note));
  }
}

}  // namespace

bool Simulation::converged() const {
  return std::ranges::all_of(starts, &StartSimulation::converged);
}

std::uint64_t Simulation::steps() const {
  std::uint64_t total = 0;
  for (const StartSimulation& start : starts) total += start.steps;
  return total;
}

std::uint64_t Simulation::search_steps() const {
  std::uint64_t total = 0;
  for (const StartSimulation& start : starts) total += start.search_steps;
  return total;
}

std::uint64_t kept_ends_limit(std::size_t starts) {
  return std::clamp<std::uint64_t>(1'000'000 / starts, block_lanes, 100'000);
}

bool needs_thinning(const Case& problem) {
  return problem.solve.process == Process::chain && depends_on_time(exits_only(problem));
}

std::string_view vector_instructions() { return lane_kernels().instruction_set; }

Simulation simulate(const Case& typed, const SimulationOptions& options, const Progress& progress) {
  require_usable(typed, options);
  const Case problem = geometry::without_removed_walls(typed);
  const auto began = Clock::now();
  Simulation simulation;
  simulation.seed = options.seed ? *options.seed : generate_seed();
  SimulationOptions resolved = options;
  resolved.seed = simulation.seed;
  if (resolved.threads <= 0) {
    resolved.threads = std::max(static_cast<int>(std::thread::hardware_concurrency()), 1);
  }

  for (std::size_t k = 0; k < problem.starts.size(); ++k) {
    if (options.seconds) {
      double spent = std::chrono::duration<double>(Clock::now() - began).count();
      ranks::maximum({&spent, 1});
      const auto starts_left = static_cast<double>(problem.starts.size() - k);
      resolved.seconds = std::max(*options.seconds - spent, 0.1 * *options.seconds) / starts_left;
    }
    simulation.starts.push_back(simulate_start(problem, k, resolved, progress));
    simulation.starts.back().outcome.at = problem.starts[k];
  }
  add_warnings(problem, options, simulation);
  return simulation;
}

}  // namespace dynkin::monte_carlo
