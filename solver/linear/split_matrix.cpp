#include "solver/linear/split_matrix.hpp"

#include <utility>

namespace dynkin::linear {

SplitMatrix::SplitMatrix(const RateMatrix& matrix)
    : matrix_(matrix),
      lower_(matrix, Triangle::Side::lower),
      upper_(matrix, Triangle::Side::upper),
      foreign_(matrix) {}

Vector SplitMatrix::links_times(std::span<const double> x, Direction direction) const {
  Vector sum = lower_.plus_product(Vector(x.size()), x, direction);
  sum = upper_.plus_product(std::move(sum), x, direction);
  return foreign_.plus_product(std::move(sum), 1, x, direction);
}

}  // namespace dynkin::linear
