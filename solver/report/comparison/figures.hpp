// The comparison of methods as figures.
#pragma once

#include "solver/comparison/comparison.hpp"
#include "solver/report/report.hpp"

namespace dynkin::report {

std::vector<Figure> comparison_figures(const Case& problem, const comparison::Comparison& checks);

}  // namespace dynkin::report
