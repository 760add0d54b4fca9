#include "solver/linear/substitution.hpp"

namespace dynkin::linear {

// Kahn's (1962) algorithm: a row is taken once all rows that link to it are.
std::optional<Substitution> Substitution::of(const RateMatrix& matrix,
                                             std::span<const double> shift) {
  std::vector<int> waiting(matrix.rows());
  for (const int column : matrix.columns) ++waiting[column];
  Substitution result;
  result.matrix_ = &matrix;
  result.diagonal_ = matrix.leak;
  for (int i = 0; i < matrix.rows(); ++i) {
    if (waiting[i] == 0) result.order_.push_back(i);
    if (!shift.empty()) result.diagonal_[i] += shift[i];
  }
  for (std::size_t next = 0; next < result.order_.size(); ++next) {
    const int i = result.order_[next];
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k) {
      result.diagonal_[i] += matrix.rates[k];
      if (--waiting[matrix.columns[k]] == 0) result.order_.push_back(matrix.columns[k]);
    }
  }
  if (std::ssize(result.order_) < matrix.rows()) return std::nullopt;
  return result;
}

void Substitution::solve(std::span<double> values, bool transposed) const {
  const RateMatrix& matrix = *matrix_;
  for (std::size_t place = 0; place < order_.size(); ++place) {
    const int i = order_[transposed ? place : order_.size() - 1 - place];
    if (transposed) values[i] /= diagonal_[i];
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k) {
      const int j = matrix.columns[k];
      values[transposed ? j : i] += matrix.rates[k] * values[transposed ? i : j];
    }
    if (!transposed) values[i] /= diagonal_[i];
  }
}

}  // namespace dynkin::linear
