#include "solver/linear/incomplete_factors.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace dynkin::linear {

namespace {

/// The share of the dropped fill that is taken off the pivots (Gustafsson 1978). At 1 the factors
/// are exact on constants, which suits smooth solutions, but pivots can vanish.
constexpr double fill_compensation = 0.9;
constexpr double least_pivot = 1e-12;  // of the total; below, cancellation has left no digit

double rate_to(const RateMatrix& matrix, int row, int column) {
  const auto end = matrix.columns.begin() + matrix.offsets[row + 1];
  const auto link = std::lower_bound(matrix.columns.begin() + matrix.offsets[row], end, column);
  return link != end && *link == column ? matrix.rates[link - matrix.columns.begin()] : 0;
}

constexpr auto ignore_entry = [](int /*row*/, double /*value*/) {};

}  // namespace

IncompleteFactors::IncompleteFactors(const SplitMatrix& split, std::span<const double> shift,
                                     std::span<const int> pinned)
    : split_(split), totals_(split.matrix().leak) {
  const RateMatrix& matrix = split.matrix();
  inverse_pivots_.resize(matrix.rows());
  const Vector upper_sums = split.upper().plus_product(
      Vector(matrix.rows()), Vector(matrix.rows(), 1), Direction::backward);
  for (int i = 0; i < matrix.rows(); ++i) {
    totals_[i] +=
        std::accumulate(matrix.rates.begin() + matrix.offsets[i],
                        matrix.rates.begin() + matrix.offsets[i + 1], shift.empty() ? 0 : shift[i]);
    if (std::ranges::count(pinned, matrix.first_row + i) > 0) continue;
    double pivot = totals_[i];
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k) {
      const int j = matrix.columns[k] - matrix.first_row;
      if (j < 0 || j >= i) continue;
      const double back = rate_to(matrix, j, matrix.first_row + i);
      const double fill = upper_sums[j] - back;
      pivot -= matrix.rates[k] * inverse_pivots_[j] * (back + fill_compensation * fill);
    }
    inverse_pivots_[i] = 1 / std::max(pivot, least_pivot * totals_[i]);
  }
}

/// Solves for the source v + D term(i), and hands each entry to `take` as it is found. Ascending,
/// the matrix is D - L or the transpose of D - U; descending, it is one of the other two.
template <bool ascends>
Vector IncompleteFactors::swept(Vector v, Direction direction, const auto& term,
                                const auto& take) const {
  const Triangle& links =
      ascends == (direction == Direction::backward) ? split_.lower() : split_.upper();
  const Vector& neighbours = links.neighbours();
  int reached = ascends ? 0 : static_cast<int>(v.size());
  double last = 0;
  links.substitute<ascends>(v, direction, [&](int cut) {
    for (; reached != cut; reached += ascends ? 1 : -1) {
      const int i = ascends ? reached : reached - 1;
      const double inverse = inverse_pivots_[i];
      // Each row waits for the one before, so that link is taken last.
      v[i] = last = term(i) + inverse * v[i] + inverse * neighbours[reached] * last;
      take(i, last);
    }
  });
  return v;
}

Vector IncompleteFactors::residual(std::span<const double> source, std::span<const double> x,
                                   Direction direction) const {
  Vector result = split_.links_times(x, direction);
  for (std::size_t i = 0; i < result.size(); ++i)
    result[i] = inverse_pivots_[i] == 0 ? 0 : source[i] + result[i] - totals_[i] * x[i];
  return result;
}

Vector IncompleteFactors::left(Vector v, Direction direction) const {
  return swept<true>(
      std::move(v), direction, [](int /*row*/) { return 0.0; }, ignore_entry);
}

Vector IncompleteFactors::right(const Vector& v, Direction direction) const {
  return swept<false>(
      Vector(v.size()), direction, [&](int i) { return v[i]; }, ignore_entry);
}

// With t = inv(D - U) D v, the product is t + inv(D - L) (D v + (T - 2 D) t - F t).
void IncompleteFactors::multiply(std::span<const double> y, std::span<const double> weights,
                                 Direction direction, std::span<double> product) const {
  Vector& t = first_work_;
  Vector& u = second_work_;
  t.resize(y.size());
  u.resize(y.size());
  const auto v = [&](int i) { return weights[i] * y[i]; };
  // Each sweep clears the other's vector on its way.
  t = swept<false>(std::move(t), direction, v, [&](int i, double /*value*/) { u[i] = 0; });
  u = swept<true>(
      split_.foreign().plus_product(std::move(u), -1, t, direction), direction,
      [&](int i) { return v(i) + (totals_[i] * inverse_pivots_[i] - 2) * t[i]; },
      [&](int i, double value) { product[i] = (std::exchange(t[i], 0) + value) / weights[i]; });
}

}  // namespace dynkin::linear
