// The report of `describe`: the case as it was understood, and what it does without noise.
#pragma once

#include "solver/backward/backward.hpp"
#include "solver/flow/portrait.hpp"
#include "solver/report/report.hpp"

namespace dynkin::report {

struct Description {
  std::vector<backward::SideReport> sides;
  flow::Equilibria equilibria;
  std::vector<flow::Trajectory> trajectories;    ///< per start
  std::vector<flow::Separatrix> separatrices{};  ///< with two variables
  /// The first start's case, if conserved totals remove any variables; and its portrait, if they
  /// leave a plane.
  std::optional<Case> reduced{};
  std::optional<flow::PlanePortrait> reduced_portrait{};
};

Report describe_report(const Case& problem, const Timed<Description>& solved,
                       const Scope& scope = {});

}  // namespace dynkin::report
