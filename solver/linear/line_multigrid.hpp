// Multigrid for nine-point stencils on a whole grid, after Schaffer (1998). Each level drops every
// other line, and is smoothed by exact solves along its lines. That suits any ratio of the two
// axes' rates, as graded grids need. With the block rows
//   S u[j - 1] + T u[j] + N u[j + 1] = f[j],
// an odd line is interpolated with the weights -inv(T) S 1 and -inv(T) N 1, and restricted with
// those of the transposed matrix; the coarser operator is their Galerkin product.
//
// A cycle is the same on any number of ranks and threads.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "solver/linear/line_field.hpp"

namespace dynkin::linear {

class LineMultigrid {
 public:
  /// Nothing unless each rank's rows are whole lines of a grid, whose links are short. Collective.
  static std::optional<LineLayout> layout_of(const RateMatrix& matrix);

  /// `shift` is empty, or is added to the leak. A link beyond the nine points, such as a shifted
  /// stencil has at a side, counts for the nearest of them. Collective.
  LineMultigrid(const RateMatrix& matrix, const LineLayout& layout, std::span<const double> shift);
  LineMultigrid(LineMultigrid&&) noexcept;
  LineMultigrid& operator=(LineMultigrid&&) noexcept;
  ~LineMultigrid();

  /// One V-cycle from 0. Collective.
  void apply(std::span<const double> source, std::span<double> solution) const;

 private:
  class Level;
  void cycle(std::size_t depth, const double* source) const;

  std::vector<Level> levels_;
};

}  // namespace dynkin::linear
