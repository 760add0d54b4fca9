// The jumps from kept states, with where each of them leads.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "models/geometry/jump_list.hpp"
#include "solver/backward/states/shared_states.hpp"

namespace dynkin::backward {

struct Move {
  enum class End : std::uint8_t {
    kept,
    exit,
    trap,  ///< a state from which, provably, no exit can be reached
    lost,  ///< any other state
  };
  std::span<const double> to;
  double rate = 0;
  int row = -1;  ///< of a kept state
  End end = End::kept;
};

class Moves {
 public:
  using Visit = std::function<void(int number, std::span<const Move> moves)>;

  /// The case must outlive it.
  explicit Moves(const Case& problem);

  const Case& problem() const { return problem_; }
  const ExitTest& exits() const { return exits_; }
  /// Of a state, unless jumps are random.
  long usual_count() const { return std::ssize(problem_.model.events); }
  /// Lists random jumps further, if they leave out more than this probability. Returns whether.
  bool shorten_tail(double tail);
  bool is_trapped(std::span<const double> state) const;
  /// Adds the state's hull to the traps, if it has no exit and the totals are settled in it.
  void look_for_trap(const State& state);
  /// Per total: whether it goes on growing in one of the traps.
  const std::vector<char>& endless() const { return endless_; }

  /// Visits these of the rank's own states in turn. Throws InputError, on every rank, at a rate or
  /// a jump that makes no sense. Collective.
  void from_each(const SharedStates& states, std::span<const int> numbers, const Visit& visit);

 private:
  void list(const StateSet& own, int number);
  void find_ends(const SharedStates& states);

  const Case& problem_;
  ExitTest exits_;
  double tail_ = geometry::usual_tail;
  std::optional<geometry::JumpList> jumps_;
  std::vector<Box> traps_;
  std::vector<char> endless_;
  // One batch of states.
  std::vector<Move> moves_;
  std::vector<double> targets_;
  std::vector<int> events_;
  std::vector<std::size_t> ends_;  // of each state's moves
};

}  // namespace dynkin::backward
