// The answers at the starts, in words for messages.
#pragma once

#include <span>
#include <vector>

#include "models/variation.hpp"
#include "solver/backward/adaptivity/diagnosis.hpp"

namespace dynkin::backward {

/// `starts` are the subproblem's.
std::vector<NamedAnswer> named_answers(const Case& whole, const Subproblem& part,
                                       std::span<const StartOutcome> starts,
                                       std::span<const Variation> variations = {});

}  // namespace dynkin::backward
