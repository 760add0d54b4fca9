// How the nodes of a grid are shared among the ranks, and how their values are fetched.
#pragma once

#include <array>
#include <memory>
#include <span>
#include <vector>

#include "solver/linear/rate_matrix.hpp"

namespace dynkin::linear {

/// A rectangle of nodes.
struct Patch {
  GridIndex first{};
  GridIndex count{};

  long size() const { return static_cast<long>(count[0]) * count[1]; }
  bool contains(const GridIndex& index) const {
    return index[0] >= first[0] && index[0] < first[0] + count[0] && index[1] >= first[1] &&
           index[1] < first[1] + count[1];
  }
  /// With the first axis fastest.
  long offset(const GridIndex& index) const {
    return index[0] - first[0] + static_cast<long>(count[0]) * (index[1] - first[1]);
  }
  /// Wider by these numbers of nodes below and above, within a grid of `nodes`.
  Patch grown(int below, int above, const GridIndex& nodes) const;

  template <class Visit>
  void for_each(Visit visit) const {
    for (int j = first[1]; j < first[1] + count[1]; ++j) {
      for (int i = first[0]; i < first[0] + count[0]; ++i) visit(GridIndex{i, j});
    }
  }
};

/// One patch per rank, of whole lines if there are enough. Rows are numbered patch by patch.
class Partition {
 public:
  Partition(const GridIndex& nodes, Sharing sharing);

  const Patch& owned() const { return owned_; }
  int row_of(const GridIndex& index) const {
    return owned_.contains(index) ? first_row_ + static_cast<int>(owned_.offset(index))
                                  : any_row_of(index);
  }

 private:
  int any_row_of(const GridIndex& index) const;

  std::array<std::vector<int>, 2> bounds_;  // where each part of each axis begins, and the end
  Patch owned_;
  int first_row_ = 0;
};

/// Fetches the same rows from any number of vectors.
class RowFetcher {
 public:
  /// Each rank lists its own wants. Row -1 gives NaN.
  RowFetcher(const RateMatrix& layout, std::vector<int> rows);
  RowFetcher(RowFetcher&&) noexcept;
  RowFetcher& operator=(RowFetcher&&) noexcept;
  ~RowFetcher();

  Vector operator()(std::span<const double> values) const;

 private:
  struct Scatter;
  std::vector<int> rows_;
  std::unique_ptr<Scatter> scatter_;  // null on one rank
};

}  // namespace dynkin::linear
