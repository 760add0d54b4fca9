#include "solver/asymptotics/rays/action.hpp"

namespace dynkin::rays {

namespace {

/// The derivatives in the shape function of the next degree.
struct NextDegree {
  Vec gradient = Vec::Zero();
  Mat hessian = Mat::Zero();
};

void add_point(const LagrangianJet& jet, const Vec& velocity, const Shapes& shapes,
               ElementAction& element, NextDegree& next) {
  const double weight = shapes.weight * element.duration;
  element.action += weight * jet.value;
  element.gradient[0] -= weight * jet.energy;
  element.hessian(0, 0) += weight * (velocity.dot(jet.mass * velocity) - jet.energy);
  std::array<Mat, element_nodes + 1> strain;
  for (Eigen::Index i = 0; i <= element_nodes; ++i) {
    const double slope = shapes.slope[i] / element.duration;
    strain[i] = slope * Mat::Identity() - shapes.value[i] * jet.shear;
    const Vec gradient = weight * (slope * jet.momentum + shapes.value[i] * jet.force);
    const Mat stress = weight * strain[i].transpose() * jet.mass;
    if (i == element_nodes) {
      next.gradient += gradient;
      next.hessian += stress * strain[i];
      break;
    }
    element.gradient.segment<2>(1 + 2 * i) += gradient;
    element.hessian.block<2, 1>(1 + 2 * i, 0) +=
        weight * shapes.value[i] * jet.force - stress * velocity;
    const Mat spring = weight * shapes.value[i] * jet.stiffness;
    for (Eigen::Index j = 0; j <= i; ++j) {
      element.hessian.block<2, 2>(1 + 2 * i, 1 + 2 * j) +=
          stress * strain[j] + shapes.value[j] * spring;
    }
  }
}

}  // namespace

PathAction action_of(const Path& path, const Lagrangian& lagrangian, double regularisation) {
  PathAction total{0, std::vector<ElementAction>(path.size()), 0, 0};
  Vec momentum = Vec::Zero();
  for (std::size_t e = 0; e < path.size(); ++e) {
    ElementAction& element = total.elements[e];
    element.duration = path.durations[e];
    element.gradient.setZero();
    element.hessian.setZero();
    NextDegree next;
    for (const Shapes& shapes : quadrature()) {
      const Vec velocity = path.velocity(e, shapes);
      const LagrangianJet jet =
          lagrangian.at(path.position(e, shapes), velocity, regularisation, momentum);
      momentum = jet.momentum;
      if (!std::isfinite(jet.value)) return {};
      add_point(jet, velocity, shapes, element, next);
      element.last_kinetic = velocity.dot(jet.mass * velocity);
      if (&shapes == quadrature().data()) element.first_kinetic = element.last_kinetic;
      element.stiffness = std::max(element.stiffness, element.duration * jet.shear.norm());
      element.kinetic_integral += shapes.weight * element.duration * element.last_kinetic;
      const double best_kinetic = std::max(0.0, element.last_kinetic - 2 * jet.energy);
      const double speed_error = std::sqrt(element.last_kinetic) - std::sqrt(best_kinetic);
      total.timing_error += shapes.weight * element.duration * speed_error * speed_error / 2;
    }
    element.decrease = next.gradient.dot(next.hessian.inverse() * next.gradient) / 2;
    total.value += element.action;
    total.decrease += element.decrease;
  }
  // The end is no quadrature point, and must stay out of obstacles too.
  const PlaneJet penalty = lagrangian.penalty_at(path.end());
  total.value += penalty.value / regularisation;
  total.elements.back().gradient.tail<2>() += penalty.gradient / regularisation;
  total.elements.back().hessian.bottomRightCorner<2, 2>() += penalty.hessian / regularisation;
  return std::isfinite(total.value) ? total : PathAction{};
}

}  // namespace dynkin::rays
