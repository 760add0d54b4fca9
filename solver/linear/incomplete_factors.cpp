#include "solver/linear/incomplete_factors.hpp"

#include <algorithm>
#include <numeric>

namespace dynkin::linear {

namespace {

/// The share of the dropped fill that is taken off the pivots (Gustafsson 1978). At 1 the factors
/// are exact on constants, which suits smooth solutions, but pivots can vanish.
constexpr double fill_compensation = 0.9;

double rate_to(const RateMatrix& matrix, int begin, int end, int column) {
  const auto columns = matrix.columns.begin();
  const auto k = std::lower_bound(columns + begin, columns + end, column) - columns;
  return k < end && columns[k] == column ? matrix.rates[k] : 0;
}

double sum_of_rates(const RateMatrix& matrix, int begin, int end) {
  return std::accumulate(matrix.rates.begin() + begin, matrix.rates.begin() + end, 0.0);
}

}  // namespace

IncompleteFactors::IncompleteFactors(const SplitMatrix& split, std::span<const double> shift,
                                     std::span<const int> pinned)
    : split_(split), totals_(split.matrix().leak) {
  const RateMatrix& matrix = split.matrix();
  pivots_.resize(matrix.rows());
  inverse_pivots_.resize(matrix.rows());
  for (int i = 0; i < matrix.rows(); ++i) {
    totals_[i] += (shift.empty() ? 0 : shift[i]) +
                  sum_of_rates(matrix, matrix.offsets[i], matrix.offsets[i + 1]);
    if (std::ranges::count(pinned, matrix.first_row + i) > 0) continue;
    double pivot = totals_[i];
    for (int k = split.rows()[i].begin; k < split.rows()[i].middle; ++k) {
      const int j = matrix.columns[k] - matrix.first_row;
      const auto [begin, middle, end] = split.rows()[j];
      const double back = rate_to(matrix, middle, end, matrix.first_row + i);
      const double fill = sum_of_rates(matrix, middle, end) - back;
      pivot -= matrix.rates[k] * inverse_pivots_[j] * (back + fill_compensation * fill);
    }
    constexpr double least_pivot = 1e-12;  // of the total; below, cancellation has left no digit
    pivots_[i] = std::max(pivot, least_pivot * totals_[i]);
    inverse_pivots_[i] = 1 / pivots_[i];
  }
}

/// Ascending, this solves with D - L or the transpose of D - U; descending, with the other two.
template <bool ascends>
Vector IncompleteFactors::swept(Vector v, Direction direction) const {
  const RateMatrix& matrix = split_.matrix();
  const int rows = matrix.rows();
  const int first = matrix.first_row;
  const int* columns = matrix.columns.data();
  const double* rates = matrix.rates.data();
  double last = 0;
  for (int step = 0; step < rows; ++step) {
    const int i = ascends ? step : rows - 1 - step;
    auto [begin, middle, end] = split_.rows()[i];
    if (direction == Direction::forward) {
      const double value = v[i] *= inverse_pivots_[i];
      for (int k = ascends ? middle : begin; k < (ascends ? end : middle); ++k)
        v[columns[k] - first] += rates[k] * value;
      continue;
    }
    // Each row waits for the one before, so that link is taken last and in one operation.
    double near = 0;
    if (ascends && middle > begin && columns[middle - 1] - first == i - 1) near = rates[--middle];
    if (!ascends && middle < end && columns[middle] - first == i + 1) near = rates[middle++];
    double sum = v[i];
    for (int k = ascends ? begin : middle; k < (ascends ? middle : end); ++k)
      sum += rates[k] * v[columns[k] - first];
    v[i] = last = sum * inverse_pivots_[i] + near * inverse_pivots_[i] * last;
  }
  return v;
}

Vector IncompleteFactors::residual(std::span<const double> source, std::span<const double> x,
                                   Direction direction) const {
  Vector result = split_.links_times(x, direction);
  for (std::size_t i = 0; i < result.size(); ++i)
    result[i] = pivots_[i] == 0 ? 0 : source[i] + result[i] - totals_[i] * x[i];
  return result;
}

Vector IncompleteFactors::left(Vector v, Direction direction) const {
  return swept<true>(std::move(v), direction);
}

Vector IncompleteFactors::right(Vector v, Direction direction) const {
  for (std::size_t i = 0; i < v.size(); ++i) v[i] *= pivots_[i];
  return swept<false>(std::move(v), direction);
}

// With t = inv(D - U) D v, the product is t + inv(D - L) (D v + (T - 2 D) t - F t).
void IncompleteFactors::multiply(std::span<const double> y, std::span<const double> weights,
                                 Direction direction, std::span<double> product) const {
  Vector& t = first_work_;
  Vector& u = second_work_;
  t.resize(y.size());
  u.resize(y.size());
  for (std::size_t i = 0; i < y.size(); ++i) t[i] = pivots_[i] * weights[i] * y[i];
  t = swept<false>(std::move(t), direction);
  for (std::size_t i = 0; i < y.size(); ++i)
    u[i] = pivots_[i] * weights[i] * y[i] + (totals_[i] - 2 * pivots_[i]) * t[i];
  u = swept<true>(split_.plus_foreign(std::move(u), -1, t, direction), direction);
  for (std::size_t i = 0; i < y.size(); ++i) product[i] = (t[i] + u[i]) / weights[i];
}

}  // namespace dynkin::linear
