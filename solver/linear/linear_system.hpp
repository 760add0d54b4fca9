// (A + diag(shift)) u = f through PETSc's KSP, set up once for any number of right-hand sides.
// The method is a default: PETSc options override it for matrices that all ranks share.
// Setting up and solving are checkpoints (cancellation.hpp): under limits they are collective, even
// for a matrix that each rank has alone.
#pragma once

#include <memory>
#include <span>
#include <stdexcept>
#include <string>

#include "solver/linear/rate_matrix.hpp"

namespace dynkin::linear {

enum class LinearMethod {
  subtraction_free,  ///< GthFactors or Substitution; each rank holds the whole matrix
  direct,            ///< the same on one rank, and MUMPS on several
  multigrid,
};

/// Whether the method, as this run has it, keeps the relative accuracy of every entry.
bool is_subtraction_free(LinearMethod method);

class LinearSolveError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class LinearSystem {
 public:
  /// The matrix must outlive the system.
  LinearSystem(const RateMatrix& matrix, LinearMethod method, std::span<const double> shift = {});
  LinearSystem(LinearSystem&&) noexcept;
  LinearSystem& operator=(LinearSystem&&) noexcept;
  ~LinearSystem();

  /// These throw LinearSolveError, with PETSc's reason, unless the solve converged.
  Vector solve(std::span<const double> source, Vector guess = {}) const;
  Vector solve_transposed(std::span<const double> source) const;

  /// The error that an iteration may have left, relative to a solution's largest entry.
  double iteration_error() const;
  /// Whether it is solved without subtraction, after the options have had their say.
  bool keeps_relative_accuracy() const;
  std::string description() const;

 private:
  class Solver;
  std::unique_ptr<Solver> solver_;
};

}  // namespace dynkin::linear
