#include "solver/asymptotics/rays/newton_system.hpp"

#include <Eigen/Cholesky>

namespace dynkin::rays {

std::optional<NewtonSystem> NewtonSystem::factorise(const PathAction& action, double damping) {
  NewtonSystem system;
  system.blocks_.reserve(action.elements.size());
  system.end_hessian_ = 1e200 * Mat::Identity();  // holds the first node at the attractor
  for (const ElementAction& element : action.elements) {
    auto hessian = element.hessian;
    hessian.diagonal().array() += damping * element.duration / element_nodes;
    hessian.topLeftCorner<2, 2>() += system.end_hessian_;
    const Eigen::LLT<Eigen::Matrix<double, inner, inner>> cholesky(
        hessian.topLeftCorner<inner, inner>());
    if (cholesky.info() != Eigen::Success) return std::nullopt;
    Block block{cholesky.matrixLLT(), hessian.bottomLeftCorner<2, inner>().transpose()};
    for (int i = 0; i < 2; ++i) cholesky.matrixL().solveInPlace(block.coupling.col(i));
    system.end_hessian_ =
        hessian.bottomRightCorner<2, 2>() - block.coupling.transpose() * block.coupling;
    system.blocks_.push_back(block);
  }
  return system;
}

NewtonSystem::Reduced NewtonSystem::reduce(const PathAction& action) const {
  Reduced reduced;
  reduced.partial.reserve(blocks_.size());
  for (std::size_t e = 0; e < blocks_.size(); ++e) {
    const auto& gradient = action.elements[e].gradient;
    auto& partial = reduced.partial.emplace_back(gradient.head<inner>());
    partial.head<2>() += reduced.end_gradient;
    blocks_[e].factor.triangularView<Eigen::Lower>().solveInPlace(partial);
    reduced.end_gradient = gradient.tail<2>() - blocks_[e].coupling.transpose() * partial;
    reduced.gain += partial.squaredNorm() / 2;
  }
  return reduced;
}

Path NewtonSystem::stepped(const Path& path, const Reduced& reduced, const Vec& shift) const {
  Path result = path;
  result.nodes.back() += shift;
  Vec last = shift;
  for (std::size_t e = blocks_.size(); e-- > 0;) {
    Eigen::Matrix<double, inner, 1> step = -reduced.partial[e] - blocks_[e].coupling * last;
    blocks_[e].factor.transpose().triangularView<Eigen::Upper>().solveInPlace(step);
    for (Eigen::Index i = 0; i < path_degree; ++i) {
      result.nodes[e * path_degree + i] += step.segment<2>(2 * i);
    }
    last = step.head<2>();
  }
  result.nodes.front().setZero();
  return result;
}

}  // namespace dynkin::rays
