// A rate matrix as A = T - L - U - F: the total rates, the links to this rank's earlier rows and to
// its later ones, and the links to the rows of other ranks.
#pragma once

#include <span>

#include "solver/linear/foreign_links.hpp"
#include "solver/linear/triangle.hpp"

namespace dynkin::linear {

class SplitMatrix {
 public:
  /// The matrix must outlive it. Collective, as are the products.
  explicit SplitMatrix(const RateMatrix& matrix);

  const RateMatrix& matrix() const { return matrix_; }
  const Triangle& lower() const { return lower_; }
  const Triangle& upper() const { return upper_; }
  const ForeignLinks& foreign() const { return foreign_; }

  /// (L + U + F) x, or the same with the transpose.
  Vector links_times(std::span<const double> x, Direction direction) const;

 private:
  const RateMatrix& matrix_;
  Triangle lower_;
  Triangle upper_;
  ForeignLinks foreign_;
};

}  // namespace dynkin::linear
