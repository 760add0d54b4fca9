// The coordinates (x, t), with y = base + t (g(x) - base), for a region between a side y = base and
// a straight exit y = g(x) on which the normal noise vanishes.
#pragma once

#include "solver/backward/region/subproblem.hpp"

namespace dynkin::backward {

/// Unchanged unless it is a diffusion whose region has that form.
Subproblem sheared_if_needed(Subproblem part);

}  // namespace dynkin::backward
