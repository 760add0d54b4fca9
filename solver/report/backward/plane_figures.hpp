// Pictures of fields in three or more variables: maps on planes through one state.
#pragma once

#include <vector>

#include "solver/backward/backward.hpp"
#include "solver/report/formats.hpp"

namespace dynkin::report {

/// The probabilities and the mean time. None for a planar problem.
std::vector<Figure> exit_plane_figures(const Case& problem, const backward::ExitSolution& solution);

std::vector<Figure> density_plane_figures(const Case& problem,
                                          const backward::QuasiStationary& law);

}  // namespace dynkin::report
