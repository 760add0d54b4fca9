#include "solver/backward/states/moves.hpp"

#include <algorithm>
#include <array>

#include "models/formulas/input_error.hpp"
#include "models/geometry/valid_jumps.hpp"
#include "models/geometry/vectors.hpp"
#include "solver/backward/states/hull.hpp"
#include "solver/backward/states/state_totals.hpp"
#include "solver/linear/cancellation.hpp"
#include "solver/linear/ranks.hpp"

namespace dynkin::backward {

namespace {

/// Few enough to stay in the cache, and enough to be worth a message.
constexpr std::size_t moves_per_batch = 4096;
/// Every jump out of the kept states is held against each.
constexpr std::size_t most_trap_boxes = 64;

}  // namespace

Moves::Moves(const Case& problem)
    : problem_(problem),
      exits_(problem.exits),
      jumps_(std::in_place, problem),
      endless_(problem.totals.size()) {}

bool Moves::shorten_tail(double tail) {
  if (!(tail < tail_) || tail_ == geometry::deepest_tail ||
      !geometry::has_random_jumps(problem_.model))
    return false;
  tail_ = std::max(tail * geometry::usual_tail, geometry::deepest_tail);
  jumps_.emplace(problem_, geometry::JumpOptions{tail_});
  return true;
}

bool Moves::is_trapped(std::span<const double> state) const {
  return std::ranges::any_of(traps_,
                             [&](const Box& box) { return geometry::contains(box, state); });
}

void Moves::look_for_trap(const State& state) {
  if (traps_.size() == most_trap_boxes || is_trapped(state)) return;
  Box hull = hull_from(problem_, state);
  if (may_exit(problem_, hull)) return;
  const std::optional<std::vector<char>> endless = endless_totals(problem_, hull);
  if (!endless) return;
  std::ranges::transform(endless_, *endless, endless_.begin(), std::logical_or{});
  traps_.push_back(std::move(hull));
}

void Moves::list(const StateSet& own, int number) {
  const State from(own[number]);
  for (const geometry::Jump& jump : jumps_->from(from)) {
    for (std::size_t i = 0; i < from.size(); ++i) targets_.push_back(from[i] + jump.change[i]);
    moves_.push_back({{}, jump.rate});
    events_.push_back(jump.event);
  }
  ends_.push_back(moves_.size());
}

void Moves::find_ends(const SharedStates& states) {
  const StateSet& own = states.own();
  const std::size_t dimension = own.dimension();
  const int rank = ranks::index();
  // In sorted states, an event mostly leads to the state after the one it led to last.
  std::vector<int> guesses(problem_.model.events.size());
  std::vector<Move*> foreign;
  std::vector<double> foreign_targets;
  for (std::size_t k = 0; k < moves_.size(); ++k) {
    Move& move = moves_[k];
    move.to = std::span(targets_).subspan(k * dimension, dimension);
    int& guess = guesses[events_[k]];
    const bool is_next = guess < own.size() && std::ranges::equal(own[guess], move.to);
    if (!is_next && states.owner(move.to) != rank) {
      foreign.push_back(&move);
      foreign_targets.insert(foreign_targets.end(), move.to.begin(), move.to.end());
    } else if (const int number = is_next ? guess : own.find(move.to); number >= 0) {
      move.row = states.first_row() + number;
      guess = number + 1;
    }
  }
  const std::vector<int> rows = states.rows_of(foreign_targets);
  for (std::size_t k = 0; k < rows.size(); ++k) foreign[k]->row = rows[k];
  for (Move& move : moves_) {
    if (move.row >= 0) continue;
    move.end = exits_.any(move.to)   ? Move::End::exit
               : is_trapped(move.to) ? Move::End::trap
                                     : Move::End::lost;
  }
}

void Moves::from_each(const SharedStates& states, std::span<const int> numbers,
                      const Visit& visit) {
  for (bool is_unfinished = true; is_unfinished;) {
    linear::checkpoint();
    moves_.clear();
    targets_.clear();
    events_.clear();
    ends_.clear();
    std::string fault;
    try {
      while (ends_.size() < numbers.size() && moves_.size() < moves_per_batch)
        list(states.own(), numbers[ends_.size()]);
    } catch (const InputError& error) {
      fault = error.what();
    }
    std::array flags{fault.empty() ? 0.0 : 1.0, ends_.size() < numbers.size() ? 1.0 : 0.0};
    ranks::maximum(flags);
    if (flags[0] > 0) throw InputError(std::ranges::max(ranks::gather(fault)));
    is_unfinished = flags[1] > 0;

    find_ends(states);
    for (std::size_t k = 0; k < ends_.size(); ++k)
      visit(numbers[k], {moves_.data() + (k == 0 ? 0 : ends_[k - 1]), moves_.data() + ends_[k]});
    numbers = numbers.subspan(ends_.size());
  }
}

}  // namespace dynkin::backward
