// Where the paths from the first start go, and where they leave.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "solver/backward/backward.hpp"
#include "solver/report/common/phase_plane.hpp"
#include "solver/report/formats.hpp"

namespace dynkin::report {

/// The time spent at each place; on a plane, under the currents' streamlines and any rays. `axes`
/// are those of the other fields' figures.
std::optional<Figure> paths_figure(const Case& problem, const backward::ExitSolution& solution,
                                   const PhasePlane& plane, const std::array<PlotAxis, 2>& axes);

/// One for each exit; none without solve.exit_points.
std::vector<ExitLaw> solved_exit_laws(const Case& problem, const backward::ExitSolution& solution);
std::vector<Figure> solved_law_figures(const Case& problem, const backward::ExitSolution& solution);

}  // namespace dynkin::report
