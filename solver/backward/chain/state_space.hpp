// The states that a chain can reach from its starts, with their jumps, in any number of variables.
#pragma once

#include <array>
#include <cmath>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "models/geometry/jump_list.hpp"
#include "solver/backward/chain/state_set.hpp"

namespace dynkin::backward {

/// Where the search for states stops, at one end of one axis.
struct LatticeSide {
  double position = INFINITY;  ///< of the last state, counted outwards: -x at a lower end
  bool absorbs = false;        ///< as "never leaves"; otherwise it reflects
};

/// Per variable, the lower and the upper end.
template <class Value>
using PerSide = std::vector<std::array<Value, 2>>;

/// A jump to a state that is not kept, and in no exit, restarts the path at the hub.
struct StateMask {
  std::function<bool(const State&)> keeps;
  State hub;
};

/// States are numbered in the order of their discovery.
struct StateSpace {
  struct Jump {
    int to;
    double rate;
  };

  int dimension = 0;
  StateSet states{dimension};
  std::vector<char> stopped{};  ///< in an exit, or beyond an absorbing cut
  std::vector<int> starts{};
  std::vector<std::size_t> offsets{0};  ///< of each state's jumps
  std::vector<Jump> jumps{};
  PerSide<bool> touched{};   ///< whether a jump met the cut there
  std::optional<int> hub{};  ///< if a jump met the mask

  int size() const { return static_cast<int>(stopped.size()); }
  std::span<const double> state(int number) const { return states[number]; }
};

/// Nothing, if there are more than `most_states`, or if jumps that vary make as much work. Throws
/// InputError at a rate that is not finite, or a jump that is not valid. `tail` is that of laws.
std::optional<StateSpace> reachable_states(const Case& problem, const PerSide<LatticeSide>& cut,
                                           long most_states,
                                           const std::optional<StateMask>& mask = {},
                                           double tail = geometry::usual_tail);

}  // namespace dynkin::backward
