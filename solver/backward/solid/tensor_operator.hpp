// A generator of high order on a solid grid, as a sum of differences along the lines through each
// node and of products of differences along two or three axes:
//   (L u)_i = sum_j rate_ij (u_j - u_i) + sum over terms of c_i (D_a D_b ... u)_i.
// Written out, a product of order 8 has 81 or 729 weights in each row. Applied axis by axis, it
// costs 18 or 27 operations, and stores only its coefficient.
#pragma once

#include <span>
#include <vector>

#include "solver/backward/generator/solid_grid.hpp"

namespace dynkin::backward {

/// (D u)_i = sum_j weight_ij (u_j - u_i), alike on every line along its axis.
struct AxisDifference {
  int axis = 0;
  std::vector<AxisWeights> rows;
};

struct ProductTerm {
  linear::Vector coefficients;  ///< per row
  std::vector<AxisDifference> factors;
};

struct TensorOperator {
  SolidIndex counts{};
  linear::RateMatrix lines;  ///< its leak is not used
  std::vector<ProductTerm> products;

  linear::Vector operator()(std::span<const double> values) const;
  /// With L's transpose: the net flows into the rows, if they hold these amounts.
  linear::Vector flows(std::span<const double> amounts) const;
};

}  // namespace dynkin::backward
