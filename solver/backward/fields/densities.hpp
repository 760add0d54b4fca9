// From amounts at the nodes to amounts per unit area of the case's own plane, or per state.
#pragma once

#include "solver/backward/fields/field_sampler.hpp"

namespace dynkin::backward {

/// The length of an axis that a node stands for; for a chain, its number of states.
double node_width(const Discretisation& discretisation, int axis, int index);

/// From a subproblem's coordinates to the case's.
class CaseMap {
 public:
  explicit CaseMap(const Subproblem& part);

  PlanePoint point(const PlanePoint& at) const;
  /// How much larger areas are in the case's plane. On a line, lengths stay those of its axis.
  double area_ratio(const PlanePoint& at) const;
  /// A flux per unit length, by Piola's transform.
  PlanePoint current(const PlanePoint& at, const PlanePoint& own) const;

 private:
  std::array<double, 4> jacobian(const PlanePoint& at) const;

  Tape point_;
  Tape jacobian_;
};

/// At each row; 0 for a negative amount.
Vector densities_of(const Discretisation& discretisation, const CaseMap& map,
                    const Vector& amounts);

/// A density at the sampler's nodes: 0 where there is no state, and at a pole that next to it.
Vector filled_density(const Subproblem& part, const FieldSampler& sampler, Vector values);

}  // namespace dynkin::backward
