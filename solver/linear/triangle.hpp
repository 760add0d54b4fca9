// The links from some rows to the earlier of them, or to the later, stored by diagonals. When
// states are in lexicographic order, an event takes consecutive rows to consecutive columns, and
// often at one rate. Such a run of links needs no indices, and is applied in vector instructions.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "solver/linear/accuracy.hpp"
#include "solver/linear/row_parts.hpp"

namespace dynkin::linear {

class Triangle {
 public:
  enum class Side : std::uint8_t { lower, upper };

  /// Among these of the rank's rows, which it numbers from 0.
  Triangle(const RateMatrix& matrix, RowRange rows, Side side);

  /// Entry i is the rate of the link between rows i - 1 and i. These links are in no run.
  const Vector& neighbours() const { return neighbours_; }

  /// Adds the triangle, or its transpose, times x.
  void add_product(std::span<double> sum, std::span<const double> x, Direction direction) const;

  /// Substitution in place, in the order of the rows that the side and the direction imply.
  /// `finish(cut)` must complete the entries of x as far as the cut between rows cut - 1 and cut.
  /// By then the runs have added to them all that they get from other rows.
  template <bool ascends>
  void substitute(std::span<double> x, Direction direction, const auto& finish) const {
    for (std::size_t k = 0; k < runs_.size(); ++k) {
      const Run& run = runs_[ascends ? k : runs_.size() - 1 - k];
      if (!run.is_uniform)
        prefetch(run.first_rate + (ascends ? lookahead : -lookahead), run.length);
      finish(run.cut());
      add(run, x.data(), x.data(), direction);
    }
    finish(ascends ? static_cast<int>(x.size()) : 0);
  }

 private:
  /// Links from row + n to column + n, for n < length. Its rows and columns do not overlap.
  struct Run {
    int row = 0;
    int column = 0;
    int first_rate = 0;
    std::int16_t length = 1;
    bool is_uniform = true;  ///< it stores one rate for all its links

    /// The end of its rows that faces its columns.
    int cut() const { return column < row ? row : row + length; }
  };

  /// In links. Runs that are taken backwards, and each read forwards, defeat the processor's guess.
  static constexpr int lookahead = 512;
  static constexpr int rates_per_cache_line = 8;

  /// GCC would drop a call to it, as having no effect.
  [[gnu::always_inline]] void prefetch(int first, int count) const {
    const int end = std::min(first + count, static_cast<int>(rates_.size()));
    for (int k = std::max(first, 0); k < end; k += rates_per_cache_line)
      __builtin_prefetch(&rates_[k]);
  }

  static void add_products(const double* __restrict rates, const double* __restrict x,
                           double* __restrict sum, int length) {
    for (int n = 0; n < length; ++n) sum[n] += rates[n] * x[n];
  }

  static void add_multiple(double rate, const double* __restrict x, double* __restrict sum,
                           int length) {
    for (int n = 0; n < length; ++n) sum[n] += rate * x[n];
  }

  void add(const Run& run, const double* x, double* sum, Direction direction) const {
    const bool is_forward = direction == Direction::forward;
    x += is_forward ? run.row : run.column;
    sum += is_forward ? run.column : run.row;
    if (run.is_uniform) {
      add_multiple(rates_[run.first_rate], x, sum, run.length);
    } else {
      add_products(&rates_[run.first_rate], x, sum, run.length);
    }
  }

  void find_runs(const RateMatrix& matrix, RowRange rows);
  void copy_rates(const RateMatrix& matrix, RowRange rows);

  Side side_;
  Vector neighbours_;
  std::vector<Run> runs_;  // by their cuts
  Vector rates_;
};

}  // namespace dynkin::linear
