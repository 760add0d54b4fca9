// Where the tolerance is missed, no one level need be best for every quantity, so each keeps its
// own.
#pragma once

#include <span>
#include <vector>

#include "solver/backward/adaptivity/stopping.hpp"

namespace dynkin::backward {

/// `other` if it has the smaller error, and the two agree within their errors.
Estimate sharper(const Estimate& own, const Estimate& other);

/// For each quantity, the sharpest of `known` and this sequence's levels. `known` may be empty.
std::vector<Estimate> best_answers(std::vector<Estimate> known,
                                   std::span<const LevelRecord> history);

}  // namespace dynkin::backward
