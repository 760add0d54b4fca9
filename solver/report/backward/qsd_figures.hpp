#pragma once

#include <vector>

#include "solver/backward/backward.hpp"
#include "solver/report/formats.hpp"

namespace dynkin::report {

/// The contours around the confidence regions, each with its `level`. On one axis, the intervals.
Polylines confidence_contours(const backward::QuasiStationary& law);

/// The density with those contours, and the density of the exit points.
std::vector<Figure> qsd_figures(const Case& problem, const backward::QuasiStationary& law,
                                const Polylines& contours);

}  // namespace dynkin::report
