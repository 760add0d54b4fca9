// A rate matrix whose links form no cycle is triangular in a topological order of its rows, and
// needs no factors. Nothing is subtracted, so each entry keeps its relative accuracy.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "solver/linear/foreign_links.hpp"

namespace dynkin::linear {

class Substitution {
 public:
  /// Nothing if there is a cycle. So too if a row links to one of a later rank. The matrix must
  /// outlive the result. `shift` is empty, or is added to the leak. Collective, as is `solve`.
  static std::optional<Substitution> of(const RateMatrix& matrix, std::span<const double> shift);

  /// Overwrites a right-hand side with the solution.
  void solve(std::span<double> values, bool transposed) const;

 private:
  Substitution(const RateMatrix& matrix, std::span<const double> shift, std::vector<int> order);

  void solve_own_rows(std::span<double> values, bool transposed) const;

  const RateMatrix* matrix_;
  ForeignLinks foreign_;
  std::vector<int> order_;  // each row before those that it links to
  Vector diagonal_;
};

}  // namespace dynkin::linear
