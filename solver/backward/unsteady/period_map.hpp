// The map that carries paths through one period, in the Krylov space of a distribution. Its powers
// then cost nothing. The slowest mode is taken apart, and loses in each period what flows out of
// it, which keeps its digits where its eigenvalue is 1 to round-off.
#pragma once

#include <vector>

#include "solver/backward/unsteady/cycle.hpp"
#include "solver/linear/arnoldi.hpp"

namespace dynkin::backward {

/// The chance of each outcome up to and with a time.
Eigen::VectorXd left_by(std::span<const StepFlux> fluxes, double time);

/// What a Krylov space makes of the paths' future.
class Decay {
 public:
  Decay(const linear::Arnoldi& space, std::vector<std::vector<StepFlux>> fluxes);

  /// The chance of each outcome within this time.
  Eigen::VectorXd left_within(double elapsed) const;

  /// The coordinates of the distributions with which all periods begin, added up.
  Eigen::VectorXd all_periods() const;

  /// The slowest mode: its coordinates for the mass 1, the chance of each outcome in a period, and
  /// the logarithm of the share that stays.
  const Eigen::VectorXd& mode() const { return mode_; }
  Eigen::VectorXd mode_outflow() const { return yearly_ * mode_; }
  double log_survival() const { return log_survival_; }

 private:
  std::vector<std::vector<StepFlux>> fluxes_;  // of each basis vector
  Eigen::MatrixXd yearly_;                     // outcomes by basis vectors
  Eigen::VectorXd mode_;
  double mode_share_ = 0;
  double log_survival_ = 0;
  Eigen::VectorXd rest_;                 // the distribution less its mode
  std::vector<Eigen::MatrixXd> powers_;  // 1, 2, 4, ... of the map on the rest
};

class PeriodMap {
 public:
  /// The cycle must outlive it, and `inside` must not be 0.
  PeriodMap(const Cycle& cycle, Vector inside);

  /// Adds a dimension, unless the space is whole or too large. Collective.
  bool extend();
  bool is_whole() const { return is_whole_; }
  Decay decay() const { return {space_, fluxes_}; }
  Vector distribution(const Eigen::VectorXd& coordinates) const {
    return space_.combination(coordinates);
  }

 private:
  const Cycle& cycle_;
  linear::Arnoldi space_;
  std::vector<std::vector<StepFlux>> fluxes_;
  bool is_whole_ = false;
};

}  // namespace dynkin::backward
