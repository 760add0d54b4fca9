// The action of a path, the integral of L(u, u'), with its first and second derivatives. An
// element's unknowns are the logarithm of its duration, then its nodes. Where the derivatives in
// the nodes vanish, the path solves the ray equations in their weak form. Where those in the
// durations vanish, H = 0.
#pragma once

#include <vector>

#include "solver/asymptotics/rays/lagrangian.hpp"
#include "solver/asymptotics/rays/path.hpp"

namespace dynkin::rays {

inline constexpr int element_unknowns = 1 + 2 * element_nodes;

struct ElementAction {
  double action = 0;
  double duration = 0;
  Eigen::Matrix<double, element_unknowns, 1> gradient;
  Eigen::Matrix<double, element_unknowns, element_unknowns> hessian;  ///< its lower triangle
  double decrease = 0;          ///< what one more degree would take off the action
  double kinetic_integral = 0;  ///< the integral of v.mass v
  double stiffness = 0;         ///< its duration times the fastest rate of the flow along it
  double first_kinetic = 0;     ///< v.mass v near its beginning: small where the path all but rests
  double last_kinetic = 0;
};

struct PathAction {
  double value = infinity;  ///< with no elements, if the model makes no sense along the path
  std::vector<ElementAction> elements;
  double decrease = 0;      ///< of all the elements
  double timing_error = 0;  ///< what the same curve would save at its best speed, at which H = 0
};

PathAction action_of(const Path& path, const Lagrangian& lagrangian, double regularisation);

}  // namespace dynkin::rays
