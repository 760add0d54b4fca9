// The figures of a sweep.
#pragma once

#include "models/case.hpp"
#include "solver/report/report.hpp"
#include "solver/sweep/plan.hpp"

namespace dynkin::report {

/// Curves of the main answers; maps of them if two parameters take many values.
std::vector<Figure> sweep_figures(const Case& problem, const sweep::Plan& plan,
                                  const std::vector<sweep::PointResult>& points);

}  // namespace dynkin::report
