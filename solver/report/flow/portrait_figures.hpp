// The noise-free flow, for ParaView and for the report.
#pragma once

#include "solver/flow/portrait.hpp"
#include "solver/report/report.hpp"

namespace dynkin::report {

/// For one or two variables.
OutputFile trajectories_file(const Case& problem, const std::vector<flow::Trajectory>& paths);

/// The phase portrait; or with one variable, its drift.
Figure portrait_figure(const Case& problem, const flow::PlanePortrait& portrait);

/// Each variable against time, unless the path stays where it is.
std::vector<Figure> trajectory_figures(const Case& problem, const flow::Trajectory& path);

}  // namespace dynkin::report
