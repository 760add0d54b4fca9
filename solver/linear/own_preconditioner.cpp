#include "solver/linear/own_preconditioner.hpp"

#include <algorithm>

#include "solver/linear/cancellation.hpp"

namespace dynkin::linear {

template <bool transposed>
PetscErrorCode OwnPreconditioner::apply_shell(PC pc, Vec from, Vec to) {
  const OwnPreconditioner* self = nullptr;
  PetscCall(PCShellGetContext(pc, &self));
  return with_arrays(from, to, [&](std::span<const double> source, std::span<double> solution) {
    self->apply(source, solution, transposed);
  });
}

OwnPreconditioner::OwnPreconditioner(const RateMatrix& matrix, std::span<const double> shift,
                                     const std::optional<LineLayout>& lines, PC pc)
    : matrix_(matrix) {
  if (lines) {
    multigrid_.emplace(matrix, *lines, shift);
  } else {
    factorise(shift);
    check(PCShellSetApplyTranspose(pc, apply_shell<true>));
  }
  check(PCShellSetApply(pc, apply_shell<false>));
  check(PCShellSetContext(pc, this));
  check(PCShellSetName(pc, name().c_str()));
}

std::string OwnPreconditioner::name() const {
  return factors_ ? "subtraction-free lu" : substitution_ ? "substitution" : "line multigrid";
}

void OwnPreconditioner::factorise(std::span<const double> shift) {
  if (is_distributed(matrix_.sharing)) substitution_ = Substitution::of(matrix_, shift);
  if (substitution_) return;
  gathers_ = is_distributed(matrix_.sharing);
  if (gathers_) gathered_ = whole_matrix(matrix_);
  const RateMatrix& whole = gathers_ ? gathered_ : matrix_;
  const Vector whole_shift = whole_vector(matrix_.sharing, shift);
  cancellable([&] {
    substitution_ = Substitution::of(whole, whole_shift);
    if (!substitution_) factors_.emplace(whole, whole_shift);
  });
  if (factors_) gathered_ = {};
}

void OwnPreconditioner::solve_exactly(std::span<double> values, bool transposed) const {
  if (factors_) factors_->solve(values, transposed);
  if (substitution_) substitution_->solve(values, transposed);
}

void OwnPreconditioner::apply(std::span<const double> source, std::span<double> solution,
                              bool transposed) const {
  if (multigrid_) return multigrid_->apply(source, solution);
  if (!gathers_) {
    std::ranges::copy(source, solution.begin());
    return solve_exactly(solution, transposed);
  }
  Vector whole = whole_vector(matrix_.sharing, source);
  solve_exactly(whole, transposed);
  std::copy_n(whole.begin() + matrix_.first_row, matrix_.rows(), solution.begin());
}

}  // namespace dynkin::linear
