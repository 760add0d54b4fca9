// Freidlin and Wentzell's graph of the attractors of a case and the transitions between them. A
// path to an exit goes straight to it, or goes to a saddle and then follows the flow, at no cost,
// to the exit or to the next attractor.
#pragma once

#include <deque>
#include <string>
#include <vector>

#include "solver/asymptotics/rays/passages.hpp"
#include "solver/flow/trajectory.hpp"

namespace dynkin::rays {

struct Routes {
  std::vector<ExitAction> exits;    ///< without their Gaussian parts
  std::vector<PlanePoint> saddles;  ///< on the boundary of the attractor's basin
  Estimate time_exponent;
  WeakNoiseLaw law;
  bool converged = true;
  std::vector<std::string> warnings;
};

class TransitionGraph {
 public:
  TransitionGraph(const Case& problem, Progress progress);

  Routes routes_from(const State& attractor);

 private:
  struct Saddle {
    flow::Equilibrium equilibrium;
    std::array<flow::Trajectory, 2> branches;  ///< of its unstable manifold
  };
  struct Basin {
    State attractor;
    std::optional<std::vector<Transition>> transitions;  ///< found when first needed
    std::optional<std::vector<Passage>> passages{};
  };

  std::optional<std::size_t> basin_of(const flow::Trajectory& branch);
  std::size_t basin_at(const State& attractor);
  const std::vector<Transition>& transitions_from(std::size_t basin);
  Transition transition_over(const Well& well, const Saddle& saddle,
                             const flow::Trajectory& branch);
  Range reach_from(const PlanePoint& attractor) const;
  Estimate exponent_over(const std::vector<std::size_t>& basins);
  WeakNoiseLaw law_over(const std::vector<std::size_t>& basins,
                        const std::vector<ExitAction>& exits);

  const Case& problem_;
  Progress progress_;
  flow::Flow flow_;
  std::vector<Saddle> saddles_;
  std::deque<Basin> basins_;
};

}  // namespace dynkin::rays
