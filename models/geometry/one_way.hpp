// Hyperplanes x_i = c that paths cannot cross outwards: there is no normal noise on them, and the
// drift, or every jump, is zero or points inwards. Such are x = 0 under multiplicative noise, and
// the line through the first start of a variable that only rises.
#pragma once

#include "models/case.hpp"

namespace dynkin::geometry {

/// The smallest box about the starts whose sides are such hyperplanes, or those of `outer`.
Box one_way_box(const Case& problem, const Box& outer);

}  // namespace dynkin::geometry
