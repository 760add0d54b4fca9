// Newton's equations for a path, eliminated element by element from the attractor to the end. What
// remains is the action as a quadratic function of the end alone. The elimination is Cholesky's, so
// it succeeds only near a minimum of the action: a ray that has passed a caustic fails it.
#pragma once

#include <optional>
#include <vector>

#include "solver/asymptotics/rays/action.hpp"

namespace dynkin::rays {

class NewtonSystem {
 public:
  /// A step's nodes with the end held, and the action's gradient in the end after that step.
  struct Reduced {
    std::vector<Eigen::Matrix<double, element_unknowns - 2, 1>> partial;
    Vec end_gradient = Vec::Zero();
    double decrease = 0;  ///< the fall in action that the step promises
  };

  /// Adds `damping` times the integral of rates.slow |du|^2 / 2, and the like for the durations.
  /// Empty unless the sum is positive definite.
  static std::optional<NewtonSystem> factorise(const PathAction& action, double damping,
                                               const Rates& rates);

  const Mat& end_hessian() const { return end_hessian_; }
  Reduced reduce(const PathAction& action) const;
  /// The path after the step in which its end moves by `shift`.
  Path stepped(const Path& path, const Reduced& reduced, const Vec& shift) const;

 private:
  static constexpr int inner = element_unknowns - 2;
  struct Block {
    Eigen::Matrix<double, inner, inner> factor;  ///< lower triangular
    Eigen::Matrix<double, inner, 2> coupling;    ///< to the last node, divided by the factor
  };
  std::vector<Block> blocks_;
  Mat end_hessian_ = Mat::Zero();
};

}  // namespace dynkin::rays
