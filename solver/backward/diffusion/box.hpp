// The smallest box about the starts that the process cannot leave without stopping.
#pragma once

#include <vector>

#include "models/case.hpp"

namespace dynkin {

/// The exits with their boundaries included: a diffusion cannot tell `x < 1` from `x <= 1`.
/// For the diffusion that approximates a chain, strict exits draw back a little instead.
std::vector<Exit> closed_exits(const Case& problem);

/// The variable that a formula depends on, or -1 if it depends on both or neither.
int only_variable(const Expression& formula);

/// Where a formula of the one variable `axis` changes sign within the range, searching outwards
/// from `anchor`. Each root is given on the side where the formula is not positive.
std::vector<double> sign_changes(const Expression& formula, int axis, const Range& range,
                                 double anchor);

/// Whether neither drift nor noise leads off the line on which variable `axis` has this value.
bool is_invariant_line(const Model& model, int axis, double value);

/// At least 1.
int largest_jump(const Model& model, int axis);

Range span_of_starts(const Case& problem, int axis);

/// The domain, narrowed to the nearest lines that lie wholly in an exit, and to an axis that is
/// invariant.
Domain enclosing_box(const Case& problem);

}  // namespace dynkin
