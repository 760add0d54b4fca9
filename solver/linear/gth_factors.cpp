#include "solver/linear/gth_factors.hpp"

#include <cblas.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "solver/linear/blas.hpp"
#include "solver/linear/cancellation.hpp"
#include "solver/linear/dense_elimination.hpp"
#include "solver/linear/dissection.hpp"

namespace dynkin::linear {

class GthFactors::Builder {
 public:
  Builder(GthFactors& factors, const RateMatrix& matrix, std::span<const double> shift)
      : factors_(factors), dissection_(dissect(matrix)), slot_(matrix.rows(), -1) {
    factors_.order_ = dissection_.order;
    for (const int row : dissection_.order) {
      leak_.push_back(matrix.leak[row] + (shift.empty() ? 0 : shift[row]));
    }
    sort_entries(matrix);
    find_fronts();
    for (std::size_t f = 0; f < factors_.fronts_.size(); ++f) factor_front(f);
  }

 private:
  struct Run {
    int slot;
    int length;
  };

  struct Entry {
    int row;  // positions, not the matrix's own numbers
    int column;
    double rate;
  };

  /// Each entry joins the front that eliminates the earlier of its row and column.
  void sort_entries(const RateMatrix& matrix) {
    std::vector<int> position(matrix.rows());
    std::vector<int> front_at(matrix.rows());
    for (int p = 0; p < matrix.rows(); ++p) position[dissection_.order[p]] = p;
    for (std::size_t f = 0; f < dissection_.blocks.size(); ++f) {
      const Dissection::Block& block = dissection_.blocks[f];
      std::fill_n(front_at.begin() + block.first, block.size, static_cast<int>(f));
    }
    const auto for_each_entry = [&](auto visit) {
      for (int i = 0; i < matrix.rows(); ++i) {
        local_checkpoint();
        for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k) {
          const Entry entry{position[i], position[matrix.columns[k]], matrix.rates[k]};
          visit(front_at[std::min(entry.row, entry.column)], entry);
        }
      }
    };
    entry_offsets_.assign(dissection_.blocks.size() + 2, 0);
    for_each_entry([&](int front, const Entry&) { ++entry_offsets_[front + 2]; });
    std::partial_sum(entry_offsets_.begin(), entry_offsets_.end(), entry_offsets_.begin());
    entries_.resize(matrix.rates.size());
    for_each_entry([&](int front, const Entry& e) { entries_[entry_offsets_[front + 1]++] = e; });
  }

  std::span<const Entry> entries_of(std::size_t f) const {
    return {entries_.data() + entry_offsets_[f], entries_.data() + entry_offsets_[f + 1]};
  }

  static std::size_t update_size(const Front& front) {
    return front.others.size() * (front.others.size() + 1);  // the complement and its row sums
  }

  /// The structure of every front, and room for the factors and for the updates that wait.
  void find_fronts() {
    std::vector<Front>& fronts = factors_.fronts_;
    fronts.reserve(dissection_.blocks.size());
    std::size_t stored = 0;
    std::array<std::size_t, 2> stacked{};
    std::array<std::size_t, 2> deepest{};
    for (const Dissection::Block& block : dissection_.blocks) {
      local_checkpoint();
      const int f = static_cast<int>(fronts.size());
      Front& front = fronts.emplace_back(Front{block.first, block.size, {}});
      const auto touch = [&](int p) {
        if (p >= block.first + block.size && std::exchange(slot_[p], f) != f)
          front.others.push_back(p);
      };
      for (const Entry& entry : entries_of(f)) touch(std::max(entry.row, entry.column));
      const int own = block.depth % 2;
      for (int child = 0; child < block.children; ++child, waiting_.pop_back()) {
        std::ranges::for_each(waiting_.back()->others, touch);
        stacked[1 - own] -= update_size(*waiting_.back());
      }
      std::ranges::sort(front.others);
      waiting_.push_back(&front);
      stored += front.pivots * (front.pivots + 2 * front.others.size());
      stacked[own] += update_size(front);
      deepest[own] = std::max(deepest[own], stacked[own]);
    }
    waiting_.clear();
    stacks_ = ZeroedArray(deepest[0] + deepest[1]);
    tops_ = {stacks_.data(), stacks_.data() + deepest[0]};
    factors_.storage_ = ZeroedArray(stored);
    double* next = factors_.storage_.data();
    for (Front& front : fronts) {
      front.square = next;
      front.upper = front.square + static_cast<std::size_t>(front.pivots) * front.pivots;
      front.lower = front.upper + front.pivots * front.others.size();
      next = front.lower + front.pivots * front.others.size();
    }
  }

  /// Adds a child's update to its parent's front. Its positions fall into a few unbroken runs.
  void extend_add(const Front& child, const double* update, const PartitionedMatrix& front) {
    const int size = static_cast<int>(child.others.size());
    const int k = front.pivots;
    runs_.clear();
    for (int i = 0; i < size; ++i) {
      const int slot = slot_[child.others[i]];
      if (i == 0 || slot == k || slot != runs_.back().slot + runs_.back().length)
        runs_.push_back({slot, 0});
      ++runs_.back().length;
    }
    const auto add_column = [&](double* top, double* bottom) {
      for (const auto [slot, length] : runs_) {
        double* __restrict to = slot < k ? top + slot : bottom + (slot - k);
        for (int i = 0; i < length; ++i) to[i] += update[i];
        update += length;
      }
    };
    for (const int position : child.others) {
      const int j = slot_[position];
      if (j < k) {
        add_column(&front.a11(0, j), &front.a21(0, j));
      } else {
        add_column(&front.a12(0, j - k), &front.a22(0, j - k));
      }
    }
    add_column(row_sums_.data(), row_sums_.data() + k);
  }

  void factor_front(std::size_t f) {
    local_checkpoint();
    const Front& front = factors_.fronts_[f];
    const int k = front.pivots;
    const int m = static_cast<int>(front.others.size());
    std::iota(slot_.begin() + front.first, slot_.begin() + front.first + k, 0);
    for (int i = 0; i < m; ++i) slot_[front.others[i]] = k + i;
    const int own = dissection_.blocks[f].depth % 2;
    double* update = std::exchange(tops_[own], tops_[own] + update_size(front));
    std::fill_n(update, update_size(front), 0.0);
    const PartitionedMatrix dense{
        k, m, {front.square, k}, {front.upper, k}, {front.lower, m}, {update, m}};

    row_sums_.assign(k + m, 0.0);
    std::copy_n(leak_.begin() + front.first, k, row_sums_.begin());
    for (const Entry& entry : entries_of(f)) {
      const int i = slot_[entry.row];
      const int j = slot_[entry.column];
      (i >= k ? dense.a21(i - k, j) : j >= k ? dense.a12(i, j - k) : dense.a11(i, j)) -= entry.rate;
    }
    for (int child = 0; child < dissection_.blocks[f].children; ++child, waiting_.pop_back()) {
      tops_[1 - own] -= update_size(*waiting_.back());
      extend_add(*waiting_.back(), tops_[1 - own], dense);
    }
    eliminate(dense, row_sums_.data());

    std::copy_n(row_sums_.begin() + k, m, update + static_cast<std::size_t>(m) * m);
    waiting_.push_back(&front);
  }

  GthFactors& factors_;
  Dissection dissection_;
  Vector leak_;
  std::vector<Entry> entries_;
  std::vector<int> entry_offsets_;
  std::vector<int> slot_;  // each position's place in the current front
  std::vector<Run> runs_;
  std::vector<const Front*> waiting_;
  ZeroedArray stacks_;  // of waiting updates: one for even depths and one for odd, so none moves
  std::array<double*, 2> tops_{};
  std::vector<double> row_sums_;
};

GthFactors::GthFactors(const RateMatrix& matrix, std::span<const double> shift) {
  const BlasScope blas;
  const Builder builder(*this, matrix, shift);
}

void GthFactors::solve(std::span<double> values, bool transposed) const {
  const BlasScope blas;
  Vector x(order_.size());
  for (std::size_t p = 0; p < x.size(); ++p) x[p] = values[order_[p]];
  Vector rest;
  const CBLAS_TRANSPOSE form = transposed ? CblasTrans : CblasNoTrans;
  const auto triangle = [&](const Front& front, bool lower) {
    cblas_dtrsv(CblasColMajor, lower ? CblasLower : CblasUpper, form,
                lower ? CblasUnit : CblasNonUnit, front.pivots, front.square, front.pivots,
                &x[front.first], 1);
  };
  const auto subtract = [&](const Front& front, bool lower, const double* from, double* to) {
    const int m = static_cast<int>(front.others.size());
    const int rows = lower ? m : front.pivots;
    if (m == 0) return;
    cblas_dgemv(CblasColMajor, form, rows, lower ? front.pivots : m, -1,
                lower ? front.lower : front.upper, rows, from, 1, 1, to, 1);
  };

  for (const Front& front : fronts_) {
    if (front.pivots == 0) continue;
    triangle(front, !transposed);
    rest.assign(front.others.size(), 0.0);
    subtract(front, !transposed, &x[front.first], rest.data());
    for (std::size_t i = 0; i < rest.size(); ++i) x[front.others[i]] += rest[i];
  }
  for (auto front = fronts_.rbegin(); front != fronts_.rend(); ++front) {
    if (front->pivots == 0) continue;
    rest.resize(front->others.size());
    for (std::size_t i = 0; i < rest.size(); ++i) rest[i] = x[front->others[i]];
    subtract(*front, transposed, rest.data(), &x[front->first]);
    triangle(*front, transposed);
  }
  for (std::size_t p = 0; p < x.size(); ++p) values[order_[p]] = x[p];
}

double GthFactors::estimated_bytes(double rows, double block_rows, double blocks_across) {
  // George's count for nested dissection, with the work space.
  const double levels = std::max(std::log2(blocks_across) - 2.5, 0.5);
  return rows * (95 * block_rows * levels + 600);
}

}  // namespace dynkin::linear
