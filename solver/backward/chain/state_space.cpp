#include "solver/backward/chain/state_space.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <numeric>

#include "models/coefficients.hpp"
#include "models/geometry/jumps.hpp"
#include "solver/linear/cancellation.hpp"

namespace dynkin::backward {

namespace {

std::uint64_t hash_of(std::span<const double> state) {
  std::uint64_t hash = 0;
  for (const double count : state) {
    hash = (hash ^ std::bit_cast<std::uint64_t>(count + 0.0)) * 0x9E3779B97F4A7C15U;
    hash ^= hash >> 32U;
  }
  return hash * 0x9E3779B97F4A7C15U >> 32U;
}

/// A breadth-first search.
class StateSearch {
 public:
  StateSearch(const Case& problem, const PerSide<LatticeSide>& cut,
              const std::optional<StateMask>& mask)
      : problem_(problem), cut_(cut), mask_(mask), exits_(problem.exits), slots_(1024, -1) {
    rates_ = geometry::allowed_rates(problem);
    space_.dimension = problem.model.dimension();
    space_.touched.resize(space_.dimension);
    for (const State& start : problem.starts) space_.starts.push_back(number_of(start, false));
  }

  std::optional<StateSpace> run(long most_states) && {
    std::vector<double> rates(problem_.model.events.size());
    for (int next = 0; next < space_.size(); ++next) {
      if (space_.size() > most_states) return std::nullopt;
      linear::local_checkpoint();
      if (space_.stopped[next] == 0) {
        const State state(space_.state(next));
        rates_.evaluate(state, rates);
        if (!std::isfinite(std::reduce(rates.begin(), rates.end())))
          require_valid(problem_.model, state);
        for (std::size_t e = 0; e < rates.size(); ++e) {
          if (rates[e] > 0) add_jump(state, problem_.model.events[e].change, rates[e]);
        }
      }
      space_.offsets.push_back(space_.jumps.size());
    }
    return std::move(space_);
  }

 private:
  /// By open addressing: the slot that holds the state's number, or -1 if it is new.
  int& slot_of(std::span<const double> state) {
    for (std::uint64_t place = hash_of(state);; ++place) {
      int& slot = slots_[place & (slots_.size() - 1)];
      if (slot < 0 || std::ranges::equal(space_.state(slot), state)) return slot;
    }
  }

  int number_of(const State& state, bool escaped) {
    if (2 * space_.size() >= std::ssize(slots_)) {
      slots_.assign(4 * slots_.size(), -1);
      for (int known = 0; known < space_.size(); ++known) slot_of(space_.state(known)) = known;
    }
    int& slot = slot_of(state);
    if (slot >= 0) return slot;
    slot = space_.size();
    space_.coordinates.insert(space_.coordinates.end(), state.begin(), state.end());
    space_.stopped.push_back(escaped || exits_.any(state) ? 1 : 0);
    return slot;
  }

  void add_jump(State to, std::span<const int> change, double rate) {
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
        mask_ && !escaped && slot_of(to) < 0 && !mask_->keeps(to) && !exits_.any(to);
    space_.jumps.push_back({number_of(restarts ? mask_->hub : to, escaped), rate});
    if (restarts) space_.hub = space_.jumps.back().to;
  }

  const Case& problem_;
  const PerSide<LatticeSide>& cut_;
  const std::optional<StateMask>& mask_;
  ExitTest exits_;
  Tape rates_;
  std::vector<int> slots_;
  StateSpace space_;
};

}  // namespace

std::optional<StateSpace> reachable_states(const Case& problem, const PerSide<LatticeSide>& cut,
                                           long most_states, const std::optional<StateMask>& mask) {
  return StateSearch(problem, cut, mask).run(most_states);
}

}  // namespace dynkin::backward
