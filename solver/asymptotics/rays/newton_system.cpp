#include "solver/asymptotics/rays/newton_system.hpp"

#include <Eigen/Cholesky>
#include <algorithm>

namespace dynkin::rays {

namespace {

constexpr double fixing_penalty = 1e200;

/// Elements can slide along a ray without changing it, so their durations need more damping than
/// their nodes. One that is long against the flow keeps its duration: it could otherwise stretch
/// until its quadrature points all sat at equilibria, and cross between them unseen.
double duration_damping(const ElementAction& element, double damping, double action,
                        const Rates& rates) {
  // In a slow-fast model, every element on the slow manifold is long against the fast rate.
  const double spread = rates.fast / std::max(rates.slow, rates.turning);
  if (element.stiffness > 4 * (spread > 30 ? spread : 1)) return fixing_penalty;
  return (0.1 * std::sqrt(damping) + damping) * element.kinetic_integral + 0.1 * damping * action;
}

}  // namespace

std::optional<NewtonSystem> NewtonSystem::factorise(const PathAction& action, double damping,
                                                    const Rates& rates) {
  NewtonSystem system;
  system.blocks_.reserve(action.elements.size());
  system.end_hessian_ = fixing_penalty * Mat::Identity();  // the first node is the attractor
  for (const ElementAction& element : action.elements) {
    auto hessian = element.hessian;
    hessian.diagonal().array() += damping * rates.slow * element.duration / element_nodes;
    hessian(0, 0) += duration_damping(element, damping, action.value, rates);
    hessian.block<2, 2>(1, 1) += system.end_hessian_;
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
    partial.segment<2>(1) += reduced.end_gradient;
    blocks_[e].factor.triangularView<Eigen::Lower>().solveInPlace(partial);
    reduced.end_gradient = gradient.tail<2>() - blocks_[e].coupling.transpose() * partial;
    reduced.decrease += partial.squaredNorm() / 2;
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
      result.nodes[e * path_degree + i] += step.segment<2>(1 + 2 * i);
    }
    result.durations[e] *= std::exp(std::clamp(step[0], -0.7, 0.7));
    last = step.segment<2>(1);
  }
  result.nodes.front().setZero();
  return result;
}

}  // namespace dynkin::rays
