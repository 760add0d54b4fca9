#include "solver/linear/incomplete_factors.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

// A second copy for processors with AVX and FMA is chosen when the program starts.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define DYNKIN_WIDE_VECTORS [[gnu::target_clones("fma", "default"), gnu::flatten]]
#else
#define DYNKIN_WIDE_VECTORS
#endif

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
    : split_(split),
      totals_(split.matrix().leak),
      inverse_pivots_(totals_.size()),
      work_(totals_.size()) {
  const RateMatrix& matrix = split.matrix();
  for (int i = 0; i < matrix.rows(); ++i) {
    totals_[i] +=
        std::accumulate(matrix.rates.begin() + matrix.offsets[i],
                        matrix.rates.begin() + matrix.offsets[i + 1], shift.empty() ? 0 : shift[i]);
  }
  for (const MatrixPart& part : split.parts()) find_pivots(part, pinned);
}

void IncompleteFactors::find_pivots(const MatrixPart& part, std::span<const int> pinned) {
  const RateMatrix& matrix = split_.matrix();
  Vector upper_sums(part.rows.size());
  part.upper.add_product(upper_sums, Vector(upper_sums.size(), 1), Direction::backward);
  for (int i = part.rows.first; i < part.rows.end; ++i) {
    if (std::ranges::count(pinned, matrix.first_row + i) > 0) continue;
    double pivot = totals_[i];
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k) {
      const int j = matrix.columns[k] - matrix.first_row;
      if (j < part.rows.first || j >= i) continue;
      const double back = rate_to(matrix, j, matrix.first_row + i);
      const double fill = upper_sums[j - part.rows.first] - back;
      pivot -= matrix.rates[k] * inverse_pivots_[j] * (back + fill_compensation * fill);
    }
    inverse_pivots_[i] = 1 / std::max(pivot, least_pivot * totals_[i]);
  }
}

/// Solves for the source v + D term(i), and hands each entry to `take` as it is found. Ascending,
/// the matrix is D - L or the transpose of D - U; descending, it is one of the other two.
template <bool ascends>
void IncompleteFactors::sweep(const MatrixPart& part, std::span<double> v, Direction direction,
                              const auto& term, const auto& take) const {
  const Triangle& links = ascends == (direction == Direction::backward) ? part.lower : part.upper;
  const std::span neighbours = links.neighbours();
  const std::span inverses = part.of(inverse_pivots_);
  int reached = ascends ? 0 : static_cast<int>(v.size());
  double last = 0;
  links.substitute<ascends>(v, direction, [&](int cut) {
    for (; reached != cut; reached += ascends ? 1 : -1) {
      const int i = ascends ? reached : reached - 1;
      const double inverse = inverses[i];
      // Each row waits for the one before, so that link is taken last.
      v[i] = last = term(i) + inverse * v[i] + inverse * neighbours[reached] * last;
      take(i, last);
    }
  });
}

Vector IncompleteFactors::residual(std::span<const double> source, std::span<const double> x,
                                   Direction direction) const {
  Vector result = split_.links_times(x, direction);
  for (std::size_t i = 0; i < result.size(); ++i)
    result[i] = inverse_pivots_[i] == 0 ? 0 : source[i] + result[i] - totals_[i] * x[i];
  return result;
}

Vector IncompleteFactors::approximate(Vector source, Direction direction) const {
  return split_.solve_by_parts(
      std::move(source), direction, [&](const MatrixPart& part, std::span<double> values) {
        left(part, values, direction);
        right(part, Vector(values.begin(), values.end()), direction, values);
      });
}

void IncompleteFactors::left(const MatrixPart& part, std::span<double> v,
                             Direction direction) const {
  sweep<true>(
      part, v, direction, [](int /*row*/) { return 0.0; }, ignore_entry);
}

void IncompleteFactors::right(const MatrixPart& part, std::span<const double> v,
                              Direction direction, std::span<double> result) const {
  std::ranges::fill(result, 0);
  sweep<false>(
      part, result, direction, [&](int i) { return v[i]; }, ignore_entry);
}

// With t = inv(D - U) D v, the product is t + inv(D - L) (D v + (T - 2 D) t - F t).
void IncompleteFactors::multiply_weighted(const MatrixPart& part, std::span<const double> y,
                                          const auto& weight, Direction direction,
                                          std::span<double> product) const {
  const std::span t = part.of(work_);
  second_work_.resize(y.size());
  const std::span u = second_work_;
  const std::span totals = part.of(totals_);
  const std::span inverses = part.of(inverse_pivots_);
  const auto v = [&](int i) { return weight(i) * y[i]; };
  // Each sweep clears the other's vector on its way.
  sweep<false>(part, t, direction, v, [&](int i, double /*value*/) { u[i] = 0; });
  part.foreign.add_product(u, -1, t, direction);
  sweep<true>(
      part, u, direction, [&](int i) { return v(i) + (totals[i] * inverses[i] - 2) * t[i]; },
      [&](int i, double value) { product[i] = (std::exchange(t[i], 0) + value) / weight(i); });
}

DYNKIN_WIDE_VECTORS
void IncompleteFactors::multiply(const MatrixPart& part, std::span<const double> y,
                                 std::span<const double> weights, Direction direction,
                                 std::span<double> product) const {
  const auto one = [](int /*row*/) { return 1.0; };
  const auto weight = [&](int i) { return weights[i]; };
  if (weights.empty()) return multiply_weighted(part, y, one, direction, product);
  multiply_weighted(part, y, weight, direction, product);
}

}  // namespace dynkin::linear
