// Where a start's paths go on a solid level of high order. The time g that they spend at each node
// solves the transposed equations, and the flows of g into the stopped nodes are the chances of
// leaving there. Both are the weights of a quadrature, and may ripple below 0.
#pragma once

#include <vector>

#include "solver/backward/solid/solid_scheme.hpp"
#include "solver/exit_law.hpp"

namespace dynkin::backward {

class SolidOccupation {
 public:
  /// The level must outlive it.
  explicit SolidOccupation(const Discretisation& level);
  SolidOccupation(const SolidOccupation&) = delete;
  SolidOccupation& operator=(const SolidOccupation&) = delete;

  /// Throws linear::LinearSolveError if the iteration fails.
  Vector times(std::size_t start) const;
  /// For each exit, in the variables as typed.
  std::vector<ExitLaw> exit_laws(const Case& problem, std::size_t start, const Vector& times) const;

 private:
  const Discretisation& level_;
  const LiveProduct& product_;
  RateMatrix transposed_;
  LinearSystem system_;
};

/// Per unit volume, or on a lattice per state; 0 for a negative time.
Vector solid_densities(const SolidGrid& grid, Vector times);

}  // namespace dynkin::backward
