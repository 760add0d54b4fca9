// The exits as a path meets them, at a point and a time. Comparisons of the state forgive
// round-off, and for a diffusion include their boundary. Those of the time alone stay as they were
// typed.
#pragma once

#include <optional>
#include <span>

#include "models/case.hpp"
#include "solver/monte_carlo/moment.hpp"

namespace dynkin::monte_carlo {

/// One for each exit.
VectorFormula exit_conditions(const Case& problem);

/// Whether any of the conditions that depend on the time holds.
Expression any_timed(const VectorFormula& conditions);

/// One of the exits for which `holds` is positive, each as likely as the others.
std::optional<int> drawn_exit(std::span<const double> holds, double uniform);

class ExitConditions {
 public:
  ExitConditions(const VectorFormula& conditions, int dimension)
      : tape_(moment_tape(conditions, dimension)) {}
  explicit ExitConditions(const Case& problem)
      : ExitConditions(exit_conditions(problem), problem.model.dimension()) {}

  /// 1 or 0 for each exit.
  std::vector<double> holding(const Moment& moment) const;
  std::optional<int> drawn(const Moment& moment, double uniform = 0) const {
    return drawn_exit(holding(moment), uniform);
  }

 private:
  Tape tape_;
};

/// Proves that a path stays where it is, and that no exit comes to it.
class RestTest {
 public:
  /// `activity` is never negative, and is 0 only where a path does not move.
  RestTest(const Case& problem, const Expression& activity);
  bool holds(std::span<const double> point, const Range& times) const;

 private:
  Expression disturbance_;
};

}  // namespace dynkin::monte_carlo
