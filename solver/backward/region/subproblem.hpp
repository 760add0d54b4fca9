// The starts of a case that are solved together, in the coordinates that suit them. Mostly these
// are the case's own. A process that keeps to a line, by a conserved total or because a species is
// absent, is solved on that line. A diffusion with slanted or curved exits is solved in
// coordinates fitted to them, where there are any.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "models/case.hpp"
#include "models/plane.hpp"
#include "solver/backward/region/fitted_coordinates.hpp"
#include "solver/backward/region/timeline.hpp"

namespace dynkin::backward {

struct Subproblem {
  enum class Kind { own, line, fitted, reduced };
  Kind kind = Kind::own;
  Case problem;  ///< in its coordinates, with only its own starts, or their clouds' points
  std::vector<int> starts;  ///< their numbers in the whole case
  PlaneVectorFormula to_case{Expression::variable(0), Expression::variable(1)};
  int first_variable = 0;  ///< the case's variable that is its first
  std::optional<FittedCoordinates> fitted{};
  /// Null unless it depends on time. `problem` is then its mean.
  std::shared_ptr<const Timeline> timeline{};
};

/// For all starts that do not have their outcome at once. Throws InputError unless the case is
/// planar. With `keep_axes` or grid.cells, coordinates are fitted only to an exit without noise.
std::vector<Subproblem> subproblems_of(const Case& problem, bool keep_axes = false);

/// The starts that do not have their outcome at once, in the case's own coordinates. It may have
/// any number of variables.
Subproblem moving_starts(const Case& problem);

/// Among the parts of a slightly different case, the one of the same kind and with the same starts.
std::optional<Subproblem> matching_part(const Subproblem& part, std::vector<Subproblem> others);

/// Throws InputError if no start has anything to solve.
Subproblem first_subproblem(const Case& problem);
Subproblem first_of(const std::vector<Subproblem>& parts);
Subproblem require_starts(Subproblem part);

}  // namespace dynkin::backward
