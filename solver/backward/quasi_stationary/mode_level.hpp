// The quasi-stationary distribution pi solves pi A = lambda pi, with A = -L as in the exit
// problems. Its entries are masses, not densities, so averages are plain sums and keep the scheme's
// order.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "solver/backward/adaptivity/mesh_sequence.hpp"
#include "solver/backward/generator/slowest_mode.hpp"
#include "solver/backward/region/subproblem.hpp"
#include "solver/backward/unsteady/time_scheme.hpp"

namespace dynkin::backward {

/// In the case's coordinates.
struct PlaneMoments {
  std::array<Estimate, 2> mean;
  std::array<std::array<Estimate, 2>, 2> covariance;
};

/// The distribution on one mesh.
struct ModeLevel {
  MeshLevel mesh;
  SlowestMode mode;
  Estimate decay_rate;
  PlaneMoments moments;
  std::vector<Estimate> exit_probabilities;
  std::string linear_solver;
  double solver_loss = 0;  ///< as Evidence has it
  TimeScheme scheme;       ///< of a periodic process

  std::vector<QuantityOfInterest> quantities() const;
  ModeLevel with_errors(std::span<const double> errors) &&;
};

inline double solver_loss(const ModeLevel& level) { return level.solver_loss; }

/// Throws InputError if no exit can be reached.
ModeLevel solve_mode_level(const Subproblem& part, MeshLevel mesh);

/// For a periodic process, on the nodes of the snapshots, as periodic_mode.hpp has it. The level's
/// discretisation becomes that of the start time, in the case's coordinates.
ModeLevel solve_periodic_level(const Case& whole, const Subproblem& part,
                               const Snapshots& snapshots, MeshLevel mesh, const TimeScheme& scheme,
                               bool finds_density);

}  // namespace dynkin::backward
