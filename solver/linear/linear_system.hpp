// (A + diag(shift)) u = f through PETSc's KSP, set up once for any number of right-hand sides.
// The method is a default: PETSc options override it for matrices that all ranks share.
// Setting up and solving are checkpoints (cancellation.hpp): under limits they are collective, even
// for a matrix that each rank has alone.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>

#include "solver/linear/accuracy.hpp"
#include "solver/linear/rate_matrix.hpp"

namespace dynkin::linear {

enum class LinearMethod {
  subtraction_free,  ///< Substitution, or GthFactors, which each rank holds whole
  direct,            ///< the same on one rank, and MUMPS on several
  multigrid,  ///< LineMultigrid where it applies, or else BoomerAMG; not for transposed solves
  bounded_iteration,  ///< HubIteration, for M-matrices; no rank holds more than its own rows
};

/// Whether the method, as this run has it, keeps the relative accuracy of every entry.
bool is_subtraction_free(LinearMethod method);

class LinearSolveError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class HubIteration;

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

  /// For an M-matrix, a source that is not negative, and a method that is subtraction-free or
  /// bounded. It does not throw if the aim is missed.
  BoundedSolution solve_bounded(std::span<const double> source, Direction direction,
                                const Accuracy& accuracy, Vector guess = {}) const;
  /// The first row that a bounded iteration has pinned, if any.
  std::optional<int> hub() const;

  /// The error that an iteration may have left, relative to a solution's largest entry.
  double iteration_error() const;
  /// Whether it is solved without subtraction, after the options have had their say.
  bool keeps_relative_accuracy() const;
  std::string description() const;

 private:
  class Solver;
  std::unique_ptr<Solver> solver_;  // or:
  std::unique_ptr<HubIteration> iteration_;
};

}  // namespace dynkin::linear
