// The jumps of a chain from a state, with their rates, under the rule for sides of jumps.hpp. A
// random jump is listed size by size, down to a negligible tail.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "models/case.hpp"
#include "models/formulas/input_error.hpp"

namespace dynkin::geometry {

struct Jump {
  State change;
  double rate = 0;  ///< positive
  int event = 0;
};

/// A tail moves an answer by its probability times the number of events on a path. The first
/// serves up to 1e14 events; a rare exit needs the second, as it may be reached by the tail alone.
inline constexpr double usual_tail = 1e-24;
inline constexpr double deepest_tail = 1e-290;

struct JumpOptions {
  double tail = usual_tail;
  /// Whether what is summed over the jumps is smooth between two positions on an axis, the lower
  /// first, if no side or exit lies between. A few jumps then stand for many (atoms_of).
  std::function<bool(int axis, const Range& landings)> is_smooth{};
  /// Empty, or per axis: it is smooth only among states this far apart.
  std::vector<int> periods{};
  /// For states that the chain may never reach: a change need not be whole.
  bool allows_fractions = false;
  int gauss_points = 0;  ///< as Summation has it; changes are then not whole
};

/// More than a million from one state.
struct TooManyJumps : InputError {
  using InputError::InputError;
};

class JumpList {
 public:
  /// The case must outlive it. Throws InputError at a uniform or normal jump.
  explicit JumpList(const Case& problem, JumpOptions options = {});

  /// In the order of the events, and valid until the next call. Throws InputError at a rate that
  /// is not finite, and where require_valid_jumps does; or TooManyJumps.
  std::span<const Jump> from(const State& state);

  /// The rule for sides.
  bool allows(const State& state, const State& change) const;

 private:
  void add_varying(const State& state, int event, const double* numbers);
  void draw(const State& state, Jump jump, const double* numbers, int axis);
  bool lands_alike(const State& a, const State& b) const;

  const Case& problem_;
  JumpOptions options_;
  ExitTest exits_;
  Box states_;  // the domain's whole states
  Tape tape_;   // the rates; whether the jumps are valid; the numbers of each varying law
  Tape exit_levels_;
  std::vector<Jump> fixed_;  // per event
  std::vector<double> values_;
  std::vector<Jump> jumps_;
};

}  // namespace dynkin::geometry
