// The curves of the Riccati expansion, for ParaView and for the report.
#pragma once

#include <vector>

#include "solver/asymptotics/riccati/riccati.hpp"
#include "solver/report/formats.hpp"

namespace dynkin::report {

/// contours.vtp, separatrix.vtp and optimal_paths.vtp.
std::vector<OutputFile> riccati_files(const riccati::RiccatiSolution& solution);

std::vector<Figure> riccati_figures(const Case& problem, const riccati::RiccatiSolution& solution);

}  // namespace dynkin::report
