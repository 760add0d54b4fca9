// The chart (x, t), with y = base + t (g(x) - base), for a region between a side y = base and a
// straight exit y = g(x) on which the normal noise vanishes.
#pragma once

#include "solver/backward/chart.hpp"
#include "solver/fields.hpp"

namespace dynkin {

/// Leaves the chart as it is unless its region has that form.
void shear_if_needed(Chart& chart);

/// Fields of whole columns of a sheared chart, on a grid in the case's coordinates. Nodes beyond
/// the slanted side are blanked, and hold its values.
GridFields unsheared(const Chart& chart, const GridFields& fields);

}  // namespace dynkin
