// The exit problems of a process that depends on time, on one set of nodes. They are those of
// generator/moments.hpp, with each A u = f replaced by -du/dt + A(t) u = f.
#pragma once

#include <functional>
#include <vector>

#include "solver/backward/generator/moments.hpp"
#include "solver/backward/unsteady/time_scheme.hpp"

namespace dynkin::backward {

/// The law of the exit time from one start.
struct ExitTimeLaw {
  /// The chance of each outcome within a time from the start.
  std::function<Eigen::VectorXd(double)> within;
  double first_time = 0;  ///< that it resolves
  double last_time = 0;   ///< beyond which it has nothing to add, or does not know
  double error = 0;       ///< that finer levels would not show
};

/// The paths that were still inside when a march ended, and are missing from the answers.
struct Remainder {
  double probability = 0;
  double time = 0;  ///< their likely share of the time's moments
};

struct Evolution {
  TimeScheme scheme;
  std::vector<Range> steps;
  std::vector<double> inside;  ///< before each step of a march, the most of any start
  std::vector<StartMoments> starts;
  std::vector<Remainder> remainders;
  std::vector<ExitTimeLaw> laws;  ///< with solve.times
  std::vector<char> reached;      ///< per exit
  /// With a period, the fields over it, as Cycle has them. Otherwise those of the steady problem
  /// that follows the steps; without one, only the unit of time and the solves' error.
  Moments moments;
  int factors_held = 0;                         ///< at once
  std::vector<char> endless;                    ///< as in Payoffs, at any time
  std::vector<std::vector<ExitLaw>> exit_laws;  ///< for the starts that have them
};

/// What is known of the far future beforehand.
struct Horizon {
  bool has_finite_moments = true;
  double last_time = INFINITY;  ///< of the law
};

// With `finds_density`, the steps are first made shorter until that no longer matters.

/// Marches until the model has settled, what is left no longer matters, or the timeline ends.
Evolution marched_evolution(const Snapshots& snapshots, TimeScheme scheme, bool finds_density,
                            const Horizon& horizon);
Evolution periodic_evolution(const Snapshots& snapshots, TimeScheme scheme, bool finds_density);

/// Periodic moments at one time.
Moments moments_at(const Evolution& periodic, double time);

}  // namespace dynkin::backward
