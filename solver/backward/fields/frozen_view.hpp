// A subproblem that depends on time, as it is at one time and in the case's own coordinates: what a
// FieldSampler takes.
#pragma once

#include "solver/backward/region/subproblem.hpp"
#include "solver/backward/unsteady/snapshots.hpp"

namespace dynkin::backward {

struct FrozenView {
  Case whole;
  Subproblem part;
  Discretisation discretisation;
};

FrozenView frozen_view(const Case& whole, const Subproblem& part, const Snapshots& snapshots,
                       double time);

/// The warning of a negative rate at any of the timeline's samples. Collective.
std::vector<std::string> negative_rate_warnings(const Case& whole, const Subproblem& part,
                                                const Snapshots& snapshots);

}  // namespace dynkin::backward
