// How the mean exit time grows when there are several attractors (Freidlin and Wentzell). They form
// a chain with rates exp(-action), whose equations for the mean times are eliminated without
// subtractions, keeping only exponents: a sum becomes a minimum, and a product a sum.
#pragma once

#include <vector>

namespace dynkin::rays {

/// `actions[i][j]` leads from attractor i to attractor j, and `actions[i].back()` from i to an
/// exit; infinite where there is no way. Returns the limit of ln T from attractor 0, which must be
/// able to reach all the others.
double time_exponent(std::vector<std::vector<double>> actions);

}  // namespace dynkin::rays
