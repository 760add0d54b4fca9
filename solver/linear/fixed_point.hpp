// x = K x + c by GMRES, for an iteration K that is only known by its action. Entries are weighed by
// their own sizes, so that small ones converge as far as large ones. Whole on this rank.
#pragma once

#include <functional>

#include "solver/linear/rate_matrix.hpp"

namespace dynkin::linear {

using VectorMap = std::function<Vector(const Vector&)>;

struct FixedPoint {
  Vector value;
  double residual = 0;  ///< the largest, over its entry's size
};

/// `sizes` gives a positive size for each entry of an iterate. It ends at the tolerance, or when
/// restarts no longer gain.
FixedPoint solve_fixed_point(const VectorMap& iteration, const Vector& constant, Vector guess,
                             const VectorMap& sizes, double tolerance);

/// The largest of each entry and its neighbours, and at least `least`.
Vector local_sizes(const Vector& values, double least);

}  // namespace dynkin::linear
