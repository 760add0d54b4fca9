// One Radau step of -du/dt + A(t) u = f, and its transpose, which carries paths forwards. A stopped
// row has no time derivative: it holds its outcome. With m = 1 on live rows, stage i reads
//   m_i ((slopes u)_i - entry_i u_later) / h + A_i u_i = f_i.
// A sweep solves the stages in turn, with `lower` for `slopes` and the rest from the last iterate.
// It needs only subtraction-free solves with a shifted A_i, never a product with A_i, so the leak
// of a rare exit keeps its digits however long the step is.
//
// A stacked vector holds one vector for each stage. The transposed solution is the time that paths
// spend at each live row, shared among the stages, and the chance that a stopped row takes them.
#pragma once

#include <span>
#include <vector>

#include "solver/backward/generator/rewards.hpp"
#include "solver/backward/unsteady/mean_generator.hpp"
#include "solver/backward/unsteady/radau.hpp"
#include "solver/backward/unsteady/snapshots.hpp"
#include "solver/linear/fixed_point.hpp"
#include "solver/linear/gth_factors.hpp"

namespace dynkin::backward {

using linear::FixedPoint;

/// The chances of leaving within one step.
struct StepFlux {
  Range times;
  /// A column for each outcome. A row for each stage, and a last for those stopped as it begins.
  Eigen::MatrixXd amounts;
};

/// How far an iteration goes.
struct Precision {
  double tolerance = 0;
  bool keeps_digits = false;  ///< of entries far smaller than the largest
  double least_share = 0;     ///< of the largest, below which an entry needs none
};

class TimeStep {
 public:
  /// Adds its stages to `mean`, if that is given. Collective.
  TimeStep(const Snapshots& snapshots, const Range& times, const Radau& rule,
           MeanGenerator* mean = nullptr);

  const Range& times() const { return times_; }
  const Radau& rule() const { return *rule_; }
  std::size_t rows() const { return stages_.front().live.size(); }
  std::size_t size() const { return rows() * stages_.size(); }
  int outcomes() const { return outcomes_; }
  bool reaches(int outcome) const;
  /// Valid while the step lives.
  RewardStages reward_stages() const;

  // Stacked.
  Vector rates_into(int outcome) const;
  Vector on_live_rows(std::span<const double> values, double factor = 1) const;
  std::span<const double> earliest(std::span<const double> u) const { return u.last(rows()); }

  /// In place. An empty `source` or `later` is 0.
  void sweep_backward(std::span<double> u, std::span<const double> source,
                      std::span<const double> later) const;
  FixedPoint solve_backward(const Vector& source, const Vector& later,
                            const Precision& precision) const;

  /// For paths that begin the step with the distribution `inside`.
  FixedPoint solve_forward(const Vector& inside, const Precision& precision) const;
  Vector still_inside(std::span<const double> occupation) const;
  StepFlux flux(std::span<const double> occupation) const;

 private:
  struct Stage {
    Vector live;
    std::vector<Outflow> outflows;
    linear::GthFactors factors;
    Payoffs payoffs;
  };

  double length() const { return times_.upper - times_.lower; }
  void sweep_forward(std::span<double> occupation, std::span<const double> inside) const;
  double least_exit_occupation(std::span<const double> occupation) const;

  Range times_;
  const Radau* rule_;
  int outcomes_ = 0;
  std::vector<Stage> stages_;
};

}  // namespace dynkin::backward
