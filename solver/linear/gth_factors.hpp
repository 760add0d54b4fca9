// Sparse LU factors of a rate matrix by the multifrontal method, with every pivot formed as in
// dense_elimination.hpp. For an M-matrix and a source of one sign nothing is ever subtracted, so
// each entry of a solution keeps its relative accuracy whatever the condition number: rare exits
// and any number of attractors need no special treatment. Subtrees and the panels of large fronts
// run on threads (threads.hpp).
#pragma once

#include <span>
#include <vector>

#include "solver/linear/front_tree.hpp"
#include "solver/linear/huge_pages.hpp"

namespace dynkin::linear {

class GthFactors {
 public:
  /// The matrix is whole on this rank. `shift` is empty, or is added to the leak.
  GthFactors(const RateMatrix& matrix, std::span<const double> shift);

  /// Overwrites a right-hand side with the solution.
  void solve(std::span<double> values, bool transposed) const;

  /// About how many bytes the factors of a grid take. Its rows form blocks that link only to the
  /// blocks next to them, with `blocks_across` of them on its shorter side.
  static double estimated_bytes(double rows, double block_rows, double blocks_across);

 private:
  struct FrontFactors {
    double* square = nullptr;  // L\U
    double* upper = nullptr;   // pivots x others
    double* lower = nullptr;   // others x pivots
    int solve_room = 0;        // the work space of a solve, for it and the fronts below it
  };
  class Builder;
  class Sweeps;

  FrontTree tree_;
  std::vector<FrontFactors> factors_;
  LargeArray storage_;
};

}  // namespace dynkin::linear
