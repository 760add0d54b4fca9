#include "solver/linear/triangle.hpp"

#include <algorithm>
#include <cstdlib>

namespace dynkin::linear {

namespace {

/// So that the entries that a run adds to are still in the nearest cache when their turn comes.
constexpr int longest_diagonal = 256;
/// A run of one rate that is this long is ended where the rate changes.
constexpr int least_uniform_run = 8;

}  // namespace

Triangle::Triangle(const RateMatrix& matrix, RowRange rows, Side side)
    : side_(side), neighbours_(rows.size() + 1) {
  find_runs(matrix, rows);
  if (side == Side::upper) std::ranges::stable_sort(runs_, {}, &Run::cut);
  copy_rates(matrix, rows);
}

// Until the rates are copied, a run's first_rate is its place in the matrix.
void Triangle::find_runs(const RateMatrix& matrix, RowRange rows) {
  std::vector<std::size_t> before;  // the runs through the last row, by column
  std::vector<std::size_t> here;
  const auto next_column = [&](std::size_t run) { return runs_[run].column + runs_[run].length; };
  const auto extends = [&](Run& run, double rate, int distance) {
    const bool is_uniform = run.is_uniform && rate == matrix.rates[run.first_rate];
    if (run.length == std::min(distance, longest_diagonal) ||
        (run.is_uniform && !is_uniform && run.length >= least_uniform_run))
      return false;
    run.is_uniform = is_uniform;
    ++run.length;
    return true;
  };
  for (int i = 0; i < rows.size(); ++i) {
    auto open = before.begin();
    for (int k = matrix.offsets[rows.first + i]; k < matrix.offsets[rows.first + i + 1]; ++k) {
      const int j = matrix.columns[k] - matrix.first_row - rows.first;
      if (j < 0 || j >= rows.size() || (j < i) != (side_ == Side::lower)) continue;
      const int distance = std::abs(i - j);
      if (distance == 1) {
        neighbours_[std::max(i, j)] = matrix.rates[k];
        continue;
      }
      while (open != before.end() && next_column(*open) < j) ++open;
      if (open != before.end() && next_column(*open) == j &&
          extends(runs_[*open], matrix.rates[k], distance)) {
        here.push_back(*open++);
      } else {
        here.push_back(runs_.size());
        runs_.push_back({i, j, k});
      }
    }
    before.swap(here);
    here.clear();
  }
}

void Triangle::copy_rates(const RateMatrix& matrix, RowRange rows) {
  const auto stored = [](const Run& run) { return run.is_uniform ? 1 : run.length; };
  int count = 0;
  for (const Run& run : runs_) count += stored(run);
  rates_.reserve(count);
  for (Run& run : runs_) {
    const int row = rows.first + run.row;
    // In its row, where the next link mostly is too.
    std::ptrdiff_t place = run.first_rate - matrix.offsets[row];
    run.first_rate = static_cast<int>(rates_.size());
    for (int n = 0; n < stored(run); ++n) {
      const int first = matrix.offsets[row + n];
      const std::span columns(&matrix.columns[first], matrix.offsets[row + n + 1] - first);
      const int column = matrix.first_row + rows.first + run.column + n;
      if (place >= std::ssize(columns) || columns[place] != column)
        place = std::ranges::lower_bound(columns, column) - columns.begin();
      rates_.push_back(matrix.rates[first + place]);
    }
  }
}

void Triangle::add_product(std::span<double> sum, std::span<const double> x,
                           Direction direction) const {
  if (x.empty()) return;
  const int from = (side_ == Side::lower) == (direction == Direction::backward) ? 0 : 1;
  add_products(neighbours_.data() + 1, x.data() + from, sum.data() + 1 - from,
               static_cast<int>(x.size()) - 1);
  for (const Run& run : runs_) add(run, x.data(), sum.data(), direction);
}

}  // namespace dynkin::linear
