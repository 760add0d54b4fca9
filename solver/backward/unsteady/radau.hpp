// Radau IIA collocation on one step, taken backwards in time: s stages give the order 2s - 1 at the
// step's ends, and damp stiff modes at once. A stage lies the share `node` of the step before its
// later end, so the last stage is at the earlier end. With h the step's length,
//   -du/dt at the stages = (slopes u - entry u(later end)) / h.
#pragma once

#include <Eigen/Core>

namespace dynkin::backward {

struct Radau {
  Eigen::VectorXd nodes;
  Eigen::VectorXd weights;
  Eigen::MatrixXd slopes;
  Eigen::VectorXd entry;
  /// The lower factor of `slopes`, with which the stages are solved one by one (after van der
  /// Houwen and de Swart 1997). For slow modes, one such sweep has the last stage right.
  Eigen::MatrixXd lower;
  /// On a density's integrals by `weights`: its highest Legendre coefficient.
  Eigen::VectorXd highest_mode;

  int stages() const { return static_cast<int>(nodes.size()); }
  /// The polynomial at this node: its weights on the stages, and last on the later end.
  Eigen::VectorXd interpolation(double node) const;
  /// On a density's integrals by `weights`: its integral from the earlier end to this node.
  Eigen::VectorXd partial_integral(double node) const;
};

inline constexpr int most_stages = 7;

const Radau& radau(int stages);

}  // namespace dynkin::backward
