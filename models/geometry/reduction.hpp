// A case of more than two variables, without those that it can do without.
//
// The bound of a removed variable lies aslant in the others. A chain keeps to it by its rates. The
// diffusion of events has no wall there, just as if the variable had not been typed.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "models/case.hpp"

namespace dynkin::geometry {

/// Each includes those before it.
enum class Removal {
  totals,     ///< variables that follow from the others by a conserved total
  absent,     ///< those that cannot leave their value at the start, and the totals that this leaves
  unwatched,  ///< those on which no question and no other's motion depends, above two
};

struct ReducedCase {
  Case problem;             ///< with its own starts; Model::typed gives the removed variables
  std::vector<int> starts;  ///< their numbers in the whole case
  std::vector<int> kept;    ///< likewise of its variables
  /// Why it is not the same process, if the diffusion is reflected at a removed variable's bound.
  std::string refusal{};
};

/// For these starts, or else all. Those with the same totals share a case.
std::vector<ReducedCase> reduced_cases(const Case& problem, Removal removal,
                                       std::span<const int> starts = {});

/// For the methods that are planar by nature. Absent species are removed only where the totals
/// leave more than two variables. Even so, more may remain. Throws InputError with any refusal.
std::vector<ReducedCase> planar_cases(const Case& problem);

/// "R = 1000 - S - I", for each variable that a reduced model gives by the others.
std::vector<std::string> removed_variables(const Model& model);

/// The diffusion of events with no bounds on the variables that exit problems remove, so that its
/// paths are those of the reduced cases. Any other case is left as it is.
Case without_removed_walls(Case problem);

}  // namespace dynkin::geometry
