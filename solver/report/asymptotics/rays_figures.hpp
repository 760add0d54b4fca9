// The curves of `rays`, for ParaView and for the report.
#pragma once

#include <vector>

#include "solver/asymptotics/rays/rays.hpp"
#include "solver/report/formats.hpp"

namespace dynkin::report {

/// rays.vtp and contours.vtp.
std::vector<OutputFile> ray_files(const rays::RaySolution& solution);

std::vector<Figure> ray_figures(const Case& problem, const rays::RaySolution& solution);

}  // namespace dynkin::report
