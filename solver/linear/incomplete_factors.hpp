// The incomplete factors M = (D - L) inv(D) (D - U) of each part T - L - U - F of a split matrix.
// Only the pivots D are stored. On the usual lattices this is ILU(0), and for rows in the order of
// a chain without cycles it is exact. By Eisenstat's trick (1981), a product with
//   inv(D - L) A inv(D - U) D
// takes one pass over the links. For the transpose, L and U change places.
#pragma once

#include <span>

#include "solver/linear/split_matrix.hpp"

namespace dynkin::linear {

class IncompleteFactors {
 public:
  /// `shift` is empty, or is added to the leak. The `pinned` rows (global) are held at 0, so links
  /// to them act as leaks. The matrix must outlive the factors.
  IncompleteFactors(const SplitMatrix& split, std::span<const double> shift,
                    std::span<const int> pinned);

  const SplitMatrix& split() const { return split_; }
  Sharing sharing() const { return split_.matrix().sharing; }
  /// T, with the shift.
  const Vector& totals() const { return totals_; }

  /// source - A x, and 0 on pinned rows.
  Vector residual(std::span<const double> source, std::span<const double> x,
                  Direction direction) const;
  /// inv(M - B) source
  Vector approximate(Vector source, Direction direction) const;

  // On the vectors of one part.
  /// v becomes inv(D - L) v.
  void left(const MatrixPart& part, std::span<double> v, Direction direction) const;
  /// inv(D - U) D v, for a v that is 0 on pinned rows.
  void right(const MatrixPart& part, std::span<const double> v, Direction direction,
             std::span<double> result) const;
  /// left(A right(weights y)) / weights, which are 1 if there are none.
  void multiply(const MatrixPart& part, std::span<const double> y, std::span<const double> weights,
                Direction direction, std::span<double> product) const;

 private:
  void find_pivots(const MatrixPart& part, std::span<const int> pinned);
  void multiply_weighted(const MatrixPart& part, std::span<const double> y, const auto& weight,
                         Direction direction, std::span<double> product) const;
  template <bool ascends>
  void sweep(const MatrixPart& part, std::span<double> v, Direction direction, const auto& term,
             const auto& take) const;

  const SplitMatrix& split_;
  Vector totals_;
  Vector inverse_pivots_;  // 0 on pinned rows
  mutable Vector work_;    // 0 between products
  mutable Vector second_work_;
};

}  // namespace dynkin::linear
