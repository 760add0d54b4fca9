// A jump that is rounded, such as -ceil(n/2), errs up and down from state to state. A node of a
// graded lattice stands for all the states of its cell, so it takes the mean and the variance of
// their roundings in place of its own.
#pragma once

#include <span>
#include <vector>

#include "models/formulas/expression.hpp"

namespace dynkin::backward {

/// What is added to a node's own jump, for a share of its rate.
struct JumpShift {
  double shift = 0;
  double share = 1;
};

/// For each node of an axis, on whose variable alone the change depends.
std::vector<std::vector<JumpShift>> mean_roundings(const Expression& change,
                                                   std::span<const double> nodes, int step);

}  // namespace dynkin::backward
