// The incomplete factors M = (D - L) inv(D) (D - U) of A = T - L - U - F, on each rank's own rows.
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

  Sharing sharing() const { return split_.matrix().sharing; }
  /// T, with the shift.
  const Vector& totals() const { return totals_; }

  /// source - A x, and 0 on pinned rows.
  Vector residual(std::span<const double> source, std::span<const double> x,
                  Direction direction) const;
  /// inv(D - L) v
  Vector left(Vector v, Direction direction) const;
  /// inv(D - U) D v, for a v that is 0 on pinned rows.
  Vector right(const Vector& v, Direction direction) const;
  /// left(A right(weights y)) / weights, into `product`.
  void multiply(std::span<const double> y, std::span<const double> weights, Direction direction,
                std::span<double> product) const;

 private:
  template <bool ascends>
  Vector swept(Vector v, Direction direction, const auto& term, const auto& take) const;

  const SplitMatrix& split_;
  Vector totals_;
  Vector inverse_pivots_;  // 0 on pinned rows
  mutable Vector first_work_;
  mutable Vector second_work_;
};

}  // namespace dynkin::linear
