// The noise-free system dx/dt = b(x) of a case, in its domain.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "models/case.hpp"
#include "models/formulas/tape.hpp"
#include "models/geometry/vectors.hpp"
#include "solver/flow/matrix.hpp"

namespace dynkin::flow {

class Flow {
 public:
  /// Of the drift as typed.
  explicit Flow(const Case& problem) : Flow(problem, problem.model.typed_drift) {}
  Flow(const Case& problem, const VectorFormula& drift);

  int dimension() const { return scale_.dimension(); }
  const VectorFormula& drift() const { return drift_; }
  const Box& domain() const { return domain_; }
  /// The size of each variable that the starts and the domain suggest; positive.
  const State& scale() const { return scale_; }
  /// What a small change of each coordinate is measured against: |x|, but positive at 0 too.
  State size_at(const State& point) const;
  /// The largest coordinate, in units of its scale.
  double remoteness(const State& point) const;
  /// The drift is typed as 0.
  bool is_still() const;

  /// Points outside the domain take the values of the nearest point in it.
  State velocity(const State& point) const;
  /// Point p has coordinate i at [i * count + p], and likewise the result.
  std::vector<double> velocities(std::span<const double> coordinates) const;
  /// d b_i / d x_j. On a side of the domain, its limit from within.
  Matrix jacobian(const State& point) const;

  bool contains(const State& point) const { return geometry::contains(domain_, point); }
  State clamped(const State& point) const { return geometry::clamped(point, domain_); }
  /// Moved along one axis by a fraction of its size, forward unless that leaves the domain.
  State displaced(State point, int axis, double fraction) const;
  /// The first of the case's exits that holds.
  std::optional<int> exit_at(const State& point) const;

 private:
  VectorFormula drift_;
  Box domain_;
  State scale_;
  Tape velocity_;
  Tape jacobian_;
  Tape first_exit_;
};

}  // namespace dynkin::flow
