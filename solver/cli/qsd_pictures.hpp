#pragma once

#include <vector>

#include "solver/backward/backward.hpp"
#include "solver/output/figure.hpp"

namespace dynkin::cli {

/// The rims of the confidence regions, each with its `level`. On one axis, the intervals.
Polylines confidence_rims(const QuasiStationary& law);

/// The density with those rims, and the density of the exit points.
std::vector<Figure> qsd_figures(const Case& problem, const QuasiStationary& law,
                                const Polylines& rims);

}  // namespace dynkin::cli
