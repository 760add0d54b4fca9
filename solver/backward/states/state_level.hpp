// The chain on its kept states. A path that jumps to any other state is lost: one more outcome,
// after the exits and "never leaves", whose probability bounds the error of all the others (finite
// state projection, Munsky and Khammash 2006).
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "solver/backward/generator/discretisation.hpp"
#include "solver/backward/reports.hpp"
#include "solver/backward/states/moves.hpp"

namespace dynkin::backward {

using linear::Accuracy;
using linear::BoundedSolution;
using linear::Direction;

/// Collective, as are its calls.
class StateLevel {
 public:
  /// The points of the starts are kept states. `hub` may speed up the solves.
  StateLevel(const SharedStates& states, Moves& moves, std::span<const StartCloud> starts,
             const std::optional<State>& hub);
  StateLevel(const StateLevel&) = delete;
  StateLevel& operator=(const StateLevel&) = delete;

  /// Its two axes are the variables with the most values, along which factors are ordered.
  const Discretisation& discretisation() const { return discretisation_; }
  const Generator& generator() const { return discretisation_.generator; }
  const LinearSystem& system() const { return *system_; }
  const SharedStates& states() const { return states_; }
  /// The smallest that holds the states.
  Box box() const;
  int lost() const { return generator().never() + 1; }
  bool is_exact() const { return !generator().reaches(lost()); }

  /// Falls back on factors for good, if the iteration misses the aim and they are affordable.
  BoundedSolution solve(std::span<const double> source, Direction direction,
                        const Accuracy& accuracy, Vector guess = {});
  /// Returns whether it could, and had not before.
  bool fall_back_on_factors();

  /// The state with the largest value; nothing if they are not all numbers.
  std::optional<State> peak_of(const Vector& values) const;
  /// The rank's share of a vector that has these weights at these kept states.
  Vector source_at(std::span<const State> points, double weight) const;
  /// The forward solve with this source gives the time that a start's paths spend in each state.
  Vector source_of(std::size_t start) const;
  GridReport report(const Case& problem, bool escapes) const;

 private:
  const SharedStates& states_;
  std::vector<std::vector<double>> values_;  // of each variable, ascending
  Discretisation discretisation_;
  bool factors_fit_ = false;
  std::optional<LinearSystem> system_;
};

}  // namespace dynkin::backward
