// The smallest box about the starts that the process cannot leave without stopping.
#pragma once

#include <vector>

#include "models/case.hpp"

namespace dynkin::geometry {

/// Where a formula of the one variable `axis` changes sign within the range, searching outwards
/// from `anchor`. Each root is given on the side where the formula is not positive.
std::vector<double> sign_changes(const Expression& formula, int axis, const Range& range,
                                 double anchor);

Range span_of_starts(const Case& problem, int axis);

/// The domain, narrowed to the nearest hyperplanes x_i = c that lie wholly in an exit, or that
/// paths cannot cross outwards (one_way.hpp).
Box enclosing_box(const Case& problem);

}  // namespace dynkin::geometry
