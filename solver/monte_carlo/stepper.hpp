// A way to advance paths, in two parts. A formula moves every lane of a block at once, and says
// where a path may have ended; ordinary code then looks at those few lanes.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "models/case.hpp"
#include "models/formulas/tape.hpp"
#include "solver/monte_carlo/path.hpp"
#include "solver/monte_carlo/path_random.hpp"

namespace dynkin::monte_carlo {

/// The time limit of a run that has none.
constexpr double end_of_time = 1e300;

/// One update of every lane. A lane holds the model's variables, then the time since the start,
/// then whatever else the method remembers, and last the case's totals.
struct Update {
  std::vector<double> initial_state;
  int normal_pairs = 0;
  int exponentials = 0;
  int uniforms = 0;
  /// From the state and the random variates, in the order above, to the next state, then a margin
  /// that is positive unless the lane needs a look, and then whatever else that look needs.
  Tape tape;
  int steps = 1;  ///< taken by one update
  std::size_t totals = 0;
};

/// One lane after an update.
struct LaneView {
  std::span<const double> state;  ///< before the update
  std::span<double> outputs;      ///< changes to the next state are kept
  double tie_break = 0;           ///< uniform in [0, 1), for exits that hold at once
  PathRandom random;              ///< for this update
};

struct DrawnStart {
  State place;
  std::optional<int> exit;  ///< that holds there already
};

struct Stepper {
  Update update;
  Box domain;
  /// How the path ended, if it did, with the steps that it took in this update. Its totals are
  /// left in the lane's outputs.
  std::function<std::optional<PathEnd>(const LaneView&)> inspect;
  /// If the start is random, this replaces the variables of the initial state.
  std::function<DrawnStart(PathRandom)> draw_start{};
};

/// An index below `count`, each as likely as the others.
inline std::size_t break_tie(std::size_t count, double uniform) {
  return static_cast<std::size_t>(uniform * static_cast<double>(count));
}

}  // namespace dynkin::monte_carlo
