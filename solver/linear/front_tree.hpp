// The symbolic part of a multifrontal factorisation. A front is the dense matrix in which one block
// of a dissection is eliminated. What is left of it, its update, is added to its parent's front.
// Rows are known by their positions in the order of elimination.
#pragma once

#include <span>
#include <vector>

#include "solver/linear/rate_matrix.hpp"
#include "solver/linear/threads.hpp"

namespace dynkin::linear {

struct Front {
  int first = 0;  ///< the position of its first pivot
  int pivots = 0;
  std::vector<int> others{};  ///< the later positions that the pivots touch, ascending
  std::vector<int> slots{};   ///< the place of each among the parent's pivots and others
  int child_count = 0;
  std::array<int, 2> child_list{};
  bool forks = false;  ///< whether each of two children is worth a thread

  int end() const { return first + pivots; }
  int other_count() const { return static_cast<int>(others.size()); }
  std::span<const int> children() const { return std::span(child_list).first(child_count); }

  /// Calls `visit` on 0 to child_count - 1, at once if it forks.
  template <class Visit>
  void for_each_child(const Visit& visit) const {
    if (forks) return parallel_for(child_count, visit);
    for (int c = 0; c < child_count; ++c) visit(c);
  }
};

struct FrontTree {
  std::vector<int> order;     ///< the row at each position
  std::vector<Front> fronts;  ///< children first

  int root() const { return static_cast<int>(fronts.size()) - 1; }
};

/// A matrix's entries, each in the front that eliminates the earlier of its row and column.
class FrontEntries {
 public:
  /// The matrix and the tree must outlive it. The fronts need only their pivots.
  FrontEntries(const RateMatrix& matrix, const FrontTree& tree);

  /// Calls `visit(row, column, rate)`, with positions.
  template <class Visit>
  void for_each(int f, const Visit& visit) const {
    const Front& front = tree_.fronts[f];
    for (int p = front.first; p < front.end(); ++p) {
      const int row = tree_.order[p];
      for (int k = matrix_.offsets[row]; k < matrix_.offsets[row + 1]; ++k) {
        const int column = position_[matrix_.columns[k]];
        if (column >= front.first) visit(p, column, matrix_.rates[k]);
      }
    }
    for (const Share& share : shares_) {
      for (int e = share.offsets[f]; e < share.offsets[f + 1]; ++e) {
        const auto [p, k] = share.entries[e];
        visit(p, position_[matrix_.columns[k]], matrix_.rates[k]);
      }
    }
  }

 private:
  /// The entries of some rows that lie below the pivots of their fronts, by front.
  struct Share {
    std::vector<int> offsets;
    std::vector<std::array<int, 2>> entries;  ///< the row's position, and the place in the matrix
  };
  Share share_of(int first_row, int end_row, std::span<const int> front_of_row) const;

  const RateMatrix& matrix_;
  const FrontTree& tree_;
  std::vector<int> position_;  // of each row
  std::vector<Share> shares_;
};

/// By nested dissection. The fronts have no others yet.
FrontTree dissected_tree(const RateMatrix& matrix);

/// Gives the fronts their others and slots.
void find_others(FrontTree& tree, const FrontEntries& entries);

/// A number for each position, for each thread.
class ThreadMarks {
 public:
  explicit ThreadMarks(std::size_t positions) : size_(positions), marks_(thread_count()) {}

  /// The running thread's, which begin as -1.
  std::vector<int>& own() {
    std::vector<int>& marks = marks_[thread_index()];
    marks.resize(size_, -1);
    return marks;
  }

 private:
  std::size_t size_;
  std::vector<std::vector<int>> marks_;
};

}  // namespace dynkin::linear
