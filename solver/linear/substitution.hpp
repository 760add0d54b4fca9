// A rate matrix whose links form no cycle is triangular in a topological order of its rows, and
// needs no factors. Nothing is subtracted, so each entry keeps its relative accuracy.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "solver/linear/rate_matrix.hpp"

namespace dynkin::linear {

class Substitution {
 public:
  /// Nothing if there is a cycle. The matrix is whole on this rank, and must outlive the result.
  /// `shift` is empty, or is added to the leak.
  static std::optional<Substitution> of(const RateMatrix& matrix, std::span<const double> shift);

  /// Overwrites a right-hand side with the solution.
  void solve(std::span<double> values, bool transposed) const;

 private:
  const RateMatrix* matrix_ = nullptr;
  std::vector<int> order_;  // each row comes before those that it links to
  Vector diagonal_;
};

}  // namespace dynkin::linear
