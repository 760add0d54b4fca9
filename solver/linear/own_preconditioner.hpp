// Our own solvers, as a PETSc preconditioner of the type PCSHELL.
#pragma once

#include <optional>
#include <span>
#include <string>

#include "solver/linear/gth_factors.hpp"
#include "solver/linear/line_multigrid.hpp"
#include "solver/linear/petsc.hpp"
#include "solver/linear/substitution.hpp"

namespace dynkin::linear {

class OwnPreconditioner {
 public:
  /// Multigrid on the lines, if they are given. Otherwise it is exact: substitution if the links
  /// have no cycle, or else factors, which each rank holds whole. The matrix must outlive it.
  /// Collective.
  OwnPreconditioner(const RateMatrix& matrix, std::span<const double> shift,
                    const std::optional<LineLayout>& lines, PC pc);
  OwnPreconditioner(const OwnPreconditioner&) = delete;
  OwnPreconditioner& operator=(const OwnPreconditioner&) = delete;
  ~OwnPreconditioner() = default;

  bool is_exact() const { return !multigrid_; }
  std::string name() const;

 private:
  void factorise(std::span<const double> shift);
  void solve_exactly(std::span<double> values, bool transposed) const;
  void apply(std::span<const double> source, std::span<double> solution, bool transposed) const;
  template <bool transposed>
  static PetscErrorCode apply_shell(PC pc, Vec from, Vec to);

  const RateMatrix& matrix_;
  bool gathers_ = false;
  RateMatrix gathered_;
  // One of these.
  std::optional<Substitution> substitution_;
  std::optional<GthFactors> factors_;
  std::optional<LineMultigrid> multigrid_;
};

}  // namespace dynkin::linear
