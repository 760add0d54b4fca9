// The curves of `rays`, for ParaView and for the report.
#pragma once

#include <vector>

#include "solver/asymptotics/rays/rays.hpp"
#include "solver/output/figure.hpp"
#include "solver/output/files.hpp"

namespace dynkin::cli {

/// rays.vtp and contours.vtp.
std::vector<OutputFile> ray_files(const RaySolution& solution);

std::vector<Figure> ray_figures(const Case& problem, const RaySolution& solution);

}  // namespace dynkin::cli
