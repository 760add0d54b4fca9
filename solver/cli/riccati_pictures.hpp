// The curves of the Riccati expansion, for ParaView and for the report.
#pragma once

#include <vector>

#include "solver/asymptotics/riccati/riccati.hpp"
#include "solver/output/figure.hpp"
#include "solver/output/files.hpp"

namespace dynkin::cli {

/// contours.vtp, separatrix.vtp and optimal_paths.vtp.
std::vector<OutputFile> riccati_files(const RiccatiSolution& solution);

std::vector<Figure> riccati_figures(const Case& problem, const RiccatiSolution& solution);

}  // namespace dynkin::cli
