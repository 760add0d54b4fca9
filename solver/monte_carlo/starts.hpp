// Where the paths of one of a case's starts begin.
#pragma once

#include "solver/monte_carlo/exit_conditions.hpp"
#include "solver/monte_carlo/stepper.hpp"

namespace dynkin::monte_carlo {

class PathStarts {
 public:
  /// It refers to `problem`.
  PathStarts(const Case& problem, std::size_t start);

  /// 1 or 0 for each exit: whether it ends a path from here at time 0.
  std::vector<double> exits_at(const State& point) const;
  /// Throws InputError if a sample shows more than solve.tolerance of a random start outside both
  /// the domain and the exits. The reader tries only one variable at a time.
  void require_in_domain() const;
  /// Leaves out what little lies there.
  DrawnStart draw(PathRandom random) const;
  /// A start outside the exits, if there is one, that sets the scales: the mean where that will do.
  State typical() const;

 private:
  DrawnStart draw_anywhere(PathRandom& random) const;
  bool is_stray(const DrawnStart& drawn) const;

  const Case* problem_;
  std::size_t start_;
  ExitConditions exits_;
};

}  // namespace dynkin::monte_carlo
