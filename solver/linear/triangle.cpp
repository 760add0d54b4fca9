#include "solver/linear/triangle.hpp"

#include <algorithm>
#include <cstdlib>

namespace dynkin::linear {

namespace {

/// So that the entries that a run adds to are still in the nearest cache when their turn comes.
constexpr int longest_diagonal = 256;

}  // namespace

Triangle::Triangle(const RateMatrix& matrix, Side side)
    : side_(side), neighbours_(matrix.rows() + 1) {
  find_runs(matrix);
  if (side == Side::upper) std::ranges::stable_sort(runs_, {}, &Run::cut);
  copy_rates(matrix);
}

void Triangle::find_runs(const RateMatrix& matrix) {
  std::vector<std::size_t> before;  // the runs through the last row, by column
  std::vector<std::size_t> here;
  const auto next_column = [&](std::size_t run) { return runs_[run].column + runs_[run].length; };
  for (int i = 0; i < matrix.rows(); ++i) {
    auto open = before.begin();
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k) {
      const int j = matrix.columns[k] - matrix.first_row;
      if (j < 0 || j >= matrix.rows() || (j < i) != (side_ == Side::lower)) continue;
      const int distance = std::abs(i - j);
      if (distance == 1) {
        neighbours_[std::max(i, j)] = matrix.rates[k];
        continue;
      }
      while (open != before.end() && next_column(*open) < j) ++open;
      if (open != before.end() && next_column(*open) == j &&
          runs_[*open].length < std::min(distance, longest_diagonal)) {
        ++runs_[here.emplace_back(*open++)].length;
      } else {
        here.push_back(runs_.size());
        runs_.push_back({i, j, 1});
      }
    }
    before.swap(here);
    here.clear();
  }
}

void Triangle::copy_rates(const RateMatrix& matrix) {
  int links = 0;
  for (Run& run : runs_) {
    run.first_rate = links;
    links += run.length;
  }
  rates_.reserve(links);
  for (const Run& run : runs_) {
    std::ptrdiff_t place = 0;  // in its row, where the next link mostly is too
    for (int n = 0; n < run.length; ++n) {
      const int first = matrix.offsets[run.row + n];
      const std::span columns(&matrix.columns[first], matrix.offsets[run.row + n + 1] - first);
      const int column = matrix.first_row + run.column + n;
      if (place >= std::ssize(columns) || columns[place] != column)
        place = std::ranges::lower_bound(columns, column) - columns.begin();
      rates_.push_back(matrix.rates[first + place]);
    }
  }
}

Vector Triangle::plus_product(Vector sum, std::span<const double> x, Direction direction) const {
  if (x.empty()) return sum;
  const int from = (side_ == Side::lower) == (direction == Direction::backward) ? 0 : 1;
  add_products(neighbours_.data() + 1, x.data() + from, sum.data() + 1 - from,
               static_cast<int>(x.size()) - 1);
  for (const Run& run : runs_) add(run, x.data(), sum.data(), direction);
  return sum;
}

}  // namespace dynkin::linear
