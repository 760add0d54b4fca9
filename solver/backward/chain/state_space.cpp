#include "solver/backward/chain/state_space.hpp"

#include <algorithm>

#include "models/geometry/box.hpp"
#include "models/geometry/valid_jumps.hpp"
#include "solver/linear/cancellation.hpp"

namespace dynkin::backward {

namespace {

/// Listed jumps that take the memory of one state with its factors.
constexpr long jumps_per_state = 60;

/// Beyond the box and the cut, a jump ends in an exit or at the cut wherever it lands.
geometry::JumpOptions listing_within(const Case& problem, const PerSide<LatticeSide>& cut,
                                     double tail) {
  if (!geometry::has_random_jumps(problem.model)) return {};
  return {tail, [box = geometry::enclosing_box(problem), &cut](int axis, const Range& landings) {
            return landings.lower > std::min(box[axis].upper, cut[axis][1].position) ||
                   landings.upper < std::max(box[axis].lower, -cut[axis][0].position);
          }};
}

/// A breadth-first search.
class StateSearch {
 public:
  StateSearch(const Case& problem, const PerSide<LatticeSide>& cut,
              const std::optional<StateMask>& mask, double tail)
      : cut_(cut),
        mask_(mask),
        exits_(problem.exits),
        jumps_(problem, listing_within(problem, cut, tail)),
        space_{.dimension = problem.model.dimension()} {
    space_.touched.resize(space_.dimension);
    for (const State& start : problem.starts) space_.starts.push_back(number_of(start, false));
  }

  std::optional<StateSpace> run(long most_states) && {
    for (int next = 0; next < space_.size(); ++next) {
      if (space_.size() > most_states || std::ssize(space_.jumps) / jumps_per_state > most_states)
        return std::nullopt;
      linear::local_checkpoint();
      if (space_.stopped[next] == 0) {
        const State state(space_.state(next));
        for (const geometry::Jump& jump : jumps_.from(state))
          add_jump(state, jump.change, jump.rate);
      }
      space_.offsets.push_back(space_.jumps.size());
    }
    return std::move(space_);
  }

 private:
  int number_of(const State& state, bool escaped) {
    const int number = space_.states.insert(state);
    if (number == space_.size()) space_.stopped.push_back(escaped || exits_.any(state) ? 1 : 0);
    return number;
  }

  void add_jump(State to, const State& change, double rate) {
    for (int axis = 0; axis < space_.dimension; ++axis) to[axis] += change[axis];
    bool escaped = false;
    for (int axis = 0; axis < space_.dimension; ++axis) {
      const int end = to[axis] > cut_[axis][1].position ? 1 : 0;
      if ((end == 0 && -to[axis] <= cut_[axis][0].position) || exits_.any(to)) continue;
      space_.touched[axis][end] = true;
      if (!cut_[axis][end].absorbs) return;
      escaped = true;
    }
    const bool restarts =
        mask_ && !escaped && space_.states.find(to) < 0 && !mask_->keeps(to) && !exits_.any(to);
    space_.jumps.push_back({number_of(restarts ? mask_->hub : to, escaped), rate});
    if (restarts) space_.hub = space_.jumps.back().to;
  }

  const PerSide<LatticeSide>& cut_;
  const std::optional<StateMask>& mask_;
  ExitTest exits_;
  geometry::JumpList jumps_;
  StateSpace space_;
};

}  // namespace

std::optional<StateSpace> reachable_states(const Case& problem, const PerSide<LatticeSide>& cut,
                                           long most_states, const std::optional<StateMask>& mask,
                                           double tail) {
  try {
    return StateSearch(problem, cut, mask, tail).run(most_states);
  } catch (const geometry::TooManyJumps&) {
    return std::nullopt;
  }
}

}  // namespace dynkin::backward
