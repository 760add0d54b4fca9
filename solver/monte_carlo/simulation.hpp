// Monte Carlo for the exit problem: Gillespie's method or thinning for a chain, an SDE scheme for a
// diffusion. Each path has a random stream of its own, so a seed fixes the results on any number of
// threads and ranks.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "models/case.hpp"
#include "solver/exit_law.hpp"
#include "solver/monte_carlo/path.hpp"
#include "solver/outcome.hpp"

namespace dynkin::monte_carlo {

enum class Scheme {
  trapezoidal,  ///< weak order 2, with a test for crossings between steps
  euler,        ///< Euler-Maruyama, which looks for an exit only at the end of each step
};

struct SimulationOptions {
  std::uint64_t paths = 10000;        ///< from each start
  std::optional<std::uint64_t> seed;  ///< generated if absent
  int threads = 0;                    ///< on each rank; 0 for one per core
  Scheme scheme = Scheme::trapezoidal;
  std::optional<double> step;              ///< fixes the time step; Euler's scheme needs it
  std::optional<double> until;             ///< censors the paths at this time
  std::optional<std::uint64_t> max_steps;  ///< per path; if absent, trial paths choose it
  /// A wall-clock budget, met by following fewer paths; so the seed no longer fixes their number.
  std::optional<double> seconds;
  int traces = 8;  ///< how many whole paths to keep from each start
  /// `paths` is only the most: fewer are followed where trial paths show that it exceeds `work`.
  bool fewer_if_costly = false;
  /// The usual work for one start, in events of a small chain. The trials, and what counts as
  /// hopeless, are in proportion to it.
  double work = 3e9;
};

/// What the longest trial showed of paths that are too long to simulate.
struct Obstacle {
  std::uint64_t paths = 0;
  std::uint64_t inside = 0;              ///< of those, at the step limit
  PathEnd example;                       ///< one that was
  double mean_time = 0;                  ///< for which they were followed
  bool settled = false;                  ///< they had stopped getting further from the start
  std::optional<double> steps_per_path;  ///< an estimate, if some ended or there is a time limit
};

/// What the paths show of a total, besides its mean.
struct TotalSample {
  Estimate sd;                       ///< among the paths; NaN if it may be infinite
  std::optional<PathEnd> unknown{};  ///< the first path whose whole integral is not a known number
};

struct StartSimulation {
  /// Probabilities are shares of all paths, so they are lower bounds if some were cut short. A time
  /// that the paths do not determine is NaN, and a warning says why.
  StartOutcome outcome;
  std::uint64_t paths = 0;  ///< fewer than asked for if hopeless, costly or short of time
  FateCounts fates{};
  Estimate still_inside;   ///< the share of paths that took no exit
  Estimate time_followed;  ///< the mean over all paths: a lower bound on the mean exit time

  bool hopeless = false;  ///< paths take too long to leave; only the trial paths were followed
  std::optional<Obstacle> obstacle;  ///< why, if so
  bool step_too_long = false;        ///< the search for a time step gave up
  std::optional<double> mean_step;   ///< of a diffusion
  std::uint64_t max_steps = 0;       ///< the limit that applied to each path
  std::uint64_t steps = 0;           ///< in all, with the trial paths and the search for a step
  std::uint64_t search_steps = 0;    ///< of those, in that search

  std::vector<PathEnd> ends;  ///< of the first paths, up to `kept_ends_limit`
  std::vector<Trace> traces;  ///< of the first few of those
  std::vector<TotalSample> totals;
  std::vector<ExitLaw> exit_laws;  ///< with solve.exit_points, from the first start

  std::uint64_t count(PathFate fate) const { return fates[static_cast<std::size_t>(fate)]; }
  /// Some paths were stopped before their fate was known.
  bool censored() const { return count(PathFate::time_limit) + count(PathFate::step_limit) > 0; }
  /// The estimates answer what was asked, within their errors.
  bool converged() const { return !hopeless && !step_too_long && count(PathFate::step_limit) == 0; }
};

struct Simulation {
  std::vector<StartSimulation> starts;
  std::uint64_t seed = 0;
  std::vector<std::string> warnings;

  bool converged() const;
  std::uint64_t steps() const;
  std::uint64_t search_steps() const;
};

/// How many path ends each of `starts` starts keeps.
std::uint64_t kept_ends_limit(std::size_t starts);

/// Whether it is a chain whose model or exits depend on the time.
bool needs_thinning(const Case& problem);

/// The instruction set chosen for this processor, such as "AVX2".
std::string_view vector_instructions();

/// Simulates `problem.solve.process`. Collective: ranks share the paths, and each gets the result.
Simulation simulate(const Case& typed, const SimulationOptions& options = {},
                    const Progress& progress = {});

}  // namespace dynkin::monte_carlo
