#include "solver/linear/substitution.hpp"

#include <algorithm>

#include "solver/linear/ranks.hpp"

namespace dynkin::linear {

namespace {

/// Kahn's (1962) algorithm on the rank's own rows: a row is taken once all rows that link to it
/// are. Rows are missing if there is a cycle, or a link to a later rank.
std::vector<int> topological_order(const RateMatrix& matrix) {
  std::vector<int> waiting(matrix.rows());
  for (const int column : matrix.columns) {
    if (column >= matrix.first_row + matrix.rows()) return {};
    if (column >= matrix.first_row) ++waiting[column - matrix.first_row];
  }
  std::vector<int> order;
  for (int i = 0; i < matrix.rows(); ++i) {
    if (waiting[i] == 0) order.push_back(i);
  }
  for (std::size_t next = 0; next < order.size(); ++next) {
    const int i = order[next];
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k) {
      const int j = matrix.columns[k] - matrix.first_row;
      if (j >= 0 && --waiting[j] == 0) order.push_back(j);
    }
  }
  return order;
}

}  // namespace

std::optional<Substitution> Substitution::of(const RateMatrix& matrix,
                                             std::span<const double> shift) {
  std::vector<int> order = topological_order(matrix);
  if (sum_over_ranks(matrix.sharing, std::ssize(order) < matrix.rows() ? 1 : 0) > 0)
    return std::nullopt;
  return Substitution(matrix, shift, std::move(order));
}

Substitution::Substitution(const RateMatrix& matrix, std::span<const double> shift,
                           std::vector<int> order)
    : matrix_(&matrix), foreign_(matrix), order_(std::move(order)), diagonal_(matrix.leak) {
  for (int i = 0; i < matrix.rows(); ++i) {
    if (!shift.empty()) diagonal_[i] += shift[i];
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k) diagonal_[i] += matrix.rates[k];
  }
}

void Substitution::solve_own_rows(std::span<double> values, bool transposed) const {
  const RateMatrix& matrix = *matrix_;
  for (std::size_t place = 0; place < order_.size(); ++place) {
    const int i = order_[transposed ? place : order_.size() - 1 - place];
    if (transposed) values[i] /= diagonal_[i];
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k) {
      const int j = matrix.columns[k] - matrix.first_row;
      if (j >= 0) values[transposed ? j : i] += matrix.rates[k] * values[transposed ? i : j];
    }
    if (!transposed) values[i] /= diagonal_[i];
  }
}

// The ranks take turns, each once those that it depends on have their solution.
void Substitution::solve(std::span<double> values, bool transposed) const {
  if (!is_distributed(matrix_->sharing)) {
    solve_own_rows(values, transposed);
    return;
  }
  const int own_turn = transposed ? ranks::count() - 1 - ranks::index() : ranks::index();
  for (int turn = 0; turn < ranks::count(); ++turn) {
    Vector source(values.begin(), values.end());
    foreign_.add_product(source, 1, values, transposed ? Direction::forward : Direction::backward);
    if (turn != own_turn) continue;
    std::ranges::copy(source, values.begin());
    solve_own_rows(values, transposed);
  }
}

}  // namespace dynkin::linear
