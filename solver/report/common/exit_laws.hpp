// The law of the exit point from a case's first start, as files and figures. There is one ExitLaw
// for each of the case's exits.
#pragma once

#include <span>
#include <vector>

#include "models/case.hpp"
#include "solver/exit_law.hpp"
#include "solver/report/formats.hpp"

namespace dynkin::report {

/// exit_points.csv and exit_points.vtp, with each distinct point of an exit once.
std::vector<OutputFile> exit_law_files(const Case& problem, std::span<const ExitLaw> laws);

enum class Binning {
  equal_bins,  ///< for a sample; a chain's bins hold whole numbers
  none,        ///< each value stands for the part of the axis that is nearest to it
};

/// The law of each variable that varies at an exit, and a close-up of each exit that is lost in it.
std::vector<Figure> exit_law_figures(const Case& problem, std::span<const ExitLaw> laws,
                                     Binning binning);

}  // namespace dynkin::report
