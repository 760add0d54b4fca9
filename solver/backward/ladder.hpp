// A sequence of ever better discretisations of one problem: finer grids, or wider lattices.
#pragma once

#include <functional>
#include <optional>

#include "solver/backward/diffusion/survey.hpp"
#include "solver/backward/error_control.hpp"
#include "solver/backward/generator.hpp"

namespace dynkin {

struct Rung {
  Discretisation discretisation;
  Expectation expectation;
  std::vector<SideReport> sides;
  double cut_error = 0;  ///< that the changes between rungs do not show
};

/// Gives the next rung, or nothing when that would be too large. It is told how many times the
/// tolerance the last rung's error was.
using Ladder = std::function<std::optional<Rung>(double excess)>;

}  // namespace dynkin
