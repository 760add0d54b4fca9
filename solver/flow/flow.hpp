// The noise-free system dx/dt = b(x) of a case, in its domain.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "models/case.hpp"
#include "models/tape.hpp"

namespace dynkin {

/// [i][j] is row i, column j.
using Matrix2 = std::array<Point, 2>;

class Flow {
 public:
  /// Of the drift as typed.
  explicit Flow(const Case& problem) : Flow(problem, problem.model.typed_drift) {}
  Flow(const Case& problem, const VectorFormula& drift);

  int dimension() const { return dimension_; }
  const Domain& domain() const { return domain_; }
  /// The size of each variable that the starts and the domain suggest; positive.
  const Point& scale() const { return scale_; }
  /// What a small change of each coordinate is measured against: |x|, but positive at 0 too.
  Point size_at(const Point& point) const;
  /// The drift is typed as 0.
  bool is_still() const { return still_; }

  /// Points outside the domain take the values of the nearest point in it.
  Point velocity(const Point& point) const;
  /// Point p has coordinate i at [i * count + p], and likewise the result.
  std::vector<double> velocities(std::span<const double> coordinates) const;
  /// d b_i / d x_j. On a side of the domain, its limit from within.
  Matrix2 jacobian(const Point& point) const;

  Point clamped(Point point) const;
  /// Moved along one axis by a fraction of its size, forward unless that leaves the domain.
  Point displaced(Point point, int axis, double fraction) const;
  /// The first of the case's exits that holds.
  std::optional<int> exit_at(const Point& point) const;

 private:
  int dimension_;
  Domain domain_;
  Point scale_;
  bool still_;
  Tape velocity_;
  Tape jacobian_;
  Tape first_exit_;
};

}  // namespace dynkin
