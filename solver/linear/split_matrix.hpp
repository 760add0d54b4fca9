// A rate matrix as A = T - L - U - F: the total rates, the links to this rank's earlier rows and to
// its later ones, and the links to the rows of other ranks. The links are not copied.
#pragma once

#include <span>
#include <vector>

#include "solver/linear/accuracy.hpp"

namespace dynkin::linear {

class SplitMatrix {
 public:
  /// A row's links in L are the entries from `begin` to `middle`; those in U go on to `end`.
  struct Row {
    int begin = 0;
    int middle = 0;
    int end = 0;
  };

  /// The matrix must outlive it. Collective, as are the products.
  explicit SplitMatrix(const RateMatrix& matrix);

  const RateMatrix& matrix() const { return matrix_; }
  const std::vector<Row>& rows() const { return rows_; }

  /// sum + factor F x, or the same with F's transpose.
  Vector plus_foreign(Vector sum, double factor, std::span<const double> x,
                      Direction direction) const;
  /// (L + U + F) x, or the same with the transpose.
  Vector links_times(std::span<const double> x, Direction direction) const;

 private:
  struct ForeignLink {
    int row;
    int ghost;
    double rate;
  };

  Vector fetch_ghosts(std::span<const double> x) const;
  Vector plus_ghosts(Vector sum, const Vector& ghosts) const;

  const RateMatrix& matrix_;
  std::vector<Row> rows_;
  std::vector<ForeignLink> foreign_;
  std::vector<int> ghost_offsets_;        // the other ranks' rows that are linked to, by rank
  std::vector<std::vector<int>> shared_;  // per rank: the local rows that it links to
};

}  // namespace dynkin::linear
