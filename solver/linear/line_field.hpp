// Values on the lines of a grid whose ranks hold whole lines, in rank order. Each line has a zero
// beyond either end, and each rank has a ghost of the line before its own and of the line after.
#pragma once

#include <vector>

#include "solver/linear/huge_pages.hpp"
#include "solver/linear/rate_matrix.hpp"

namespace dynkin::linear {

class LineLayout {
 public:
  /// `bounds` has each rank's first line, and then their number; two entries if it is not shared.
  LineLayout(int length, std::vector<int> bounds);

  /// The even lines, on the ranks that have them.
  LineLayout coarser() const;

  int length() const { return length_; }
  int count() const { return bounds_.back(); }
  /// This rank's lines, of which there may be none.
  int first() const { return first_; }
  int end() const { return end_; }
  bool is_shared() const { return bounds_.size() > 2; }
  /// -1 if there is no such line.
  int owner(int line) const;

 private:
  int length_;
  std::vector<int> bounds_;
  int first_;
  int end_;
};

class LineField {
 public:
  /// Zeros.
  LineField(const LineLayout& layout, int components);

  /// From the ghost before the rank's lines to the ghost after them.
  double* line(int number, int component = 0) const {
    return values_.data() + 1 +
           (static_cast<long>(number + 1 - layout_.first()) * components_ + component) * width();
  }

  /// Collective.
  void update_ghosts() const;

 private:
  int width() const { return layout_.length() + 2; }

  LineLayout layout_;
  int components_;
  LargeArray values_;
};

}  // namespace dynkin::linear
