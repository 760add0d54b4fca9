// What interval arithmetic proves about where a chain can go, with no list of its states.
#pragma once

#include "models/case.hpp"

namespace dynkin::backward {

/// Holds every change of one variable by an event, from any state in the box.
Range change_bounds(const Event& event, int axis, const Box& box);

/// A box that no path from the state leaves. A species that has died out, for one, stays at 0.
Box hull_from(const Case& problem, const State& state);
/// The same for one of the case's starts, or for all of its cloud.
Box hull_of_start(const Case& problem, std::size_t start);

/// False only if it is proved that the exit, or any exit, holds nowhere in the box.
bool may_hold(const Exit& exit, const Box& box);
bool may_exit(const Case& problem, const Box& box);

/// A bound on the number of states that the starts lead to; often infinite.
double states_in_hulls(const Case& problem);

/// A divisor that all changes of the variable share; 1 if a change varies.
double lattice_step(const Model& model, int axis);

}  // namespace dynkin::backward
