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
  DrawnStart draw(PathRandom random) const;
  /// A start outside the exits, if there is one, that sets the scales: the mean where that will do.
  State typical() const;

 private:
  const Case* problem_;
  std::size_t start_;
  ExitConditions exits_;
};

}  // namespace dynkin::monte_carlo
