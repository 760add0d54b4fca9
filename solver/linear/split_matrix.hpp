// A rate matrix as A = T - L - U - F - B. T has the total rates. Within each of its parts, L and U
// are the links to this rank's earlier and later rows, and F those to the rows of other ranks. B
// has the links to earlier parts.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "solver/linear/foreign_links.hpp"
#include "solver/linear/triangle.hpp"

namespace dynkin::linear {

struct MatrixPart {
  RowRange rows;  ///< the rank's own, of which there may be none
  Triangle lower;
  Triangle upper;
  ForeignLinks foreign;

  /// Its entries of a vector.
  auto of(auto& values) const { return std::span(values).subspan(rows.first, rows.size()); }
};

class SplitMatrix {
 public:
  /// Overwrites a part's source with its solution.
  using PartSolver = std::function<void(const MatrixPart&, std::span<double>)>;

  /// The matrix must outlive it. Collective, as are its calls.
  explicit SplitMatrix(const RateMatrix& matrix);

  const RateMatrix& matrix() const { return matrix_; }
  const std::vector<MatrixPart>& parts() const { return parts_; }

  /// (L + U + F + B) x, or the same with the transpose.
  Vector links_times(std::span<const double> x, Direction direction) const;

  /// Block substitution: each part is solved once those that it depends on are.
  Vector solve_by_parts(Vector source, Direction direction, const PartSolver& solve) const;

 private:
  /// With the links of B from these rows to the rank's own.
  void add_earlier(RowRange rows, std::span<double> sum, std::span<const double> x,
                   Direction direction) const;

  const RateMatrix& matrix_;
  std::vector<MatrixPart> parts_;
  ForeignLinks foreign_;  // within the parts and between them
};

}  // namespace dynkin::linear
