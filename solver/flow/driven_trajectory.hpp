// The noise-free path of a case whose model or exits depend on the time.
#pragma once

#include "solver/flow/trajectory.hpp"

namespace dynkin::flow {

/// From solve.start_time, from which its times count. With model.period, a path that comes to
/// repeat after a few periods is a cycle.
Trajectory follow_driven(const Case& problem, const State& start,
                         const StepObserver& observer = {});

}  // namespace dynkin::flow
