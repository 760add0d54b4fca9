// A rate matrix, with a shift, as PETSc's Mat.
#pragma once

#include <optional>
#include <span>

#include "solver/linear/foreign_links.hpp"
#include "solver/linear/petsc.hpp"

namespace dynkin::linear {

/// With a copy of the entries, for PETSc's own preconditioners and viewers.
Owner<Mat, MatDestroy> assembled_operator(const RateMatrix& matrix, std::span<const double> shift);

/// Products alone, from the rates themselves.
class ShellOperator {
 public:
  /// The matrix must outlive it.
  ShellOperator(const RateMatrix& matrix, std::span<const double> shift);
  ShellOperator(const ShellOperator&) = delete;
  ShellOperator& operator=(const ShellOperator&) = delete;
  ~ShellOperator() = default;

  Mat mat() const { return shell_; }

 private:
  void multiply(std::span<const double> x, std::span<double> product, Direction direction);

  const RateMatrix& matrix_;
  Vector shift_;
  std::optional<ForeignLinks> foreign_;  // made for the first product; factors need none
  Owner<Mat, MatDestroy> shell_;
};

}  // namespace dynkin::linear
