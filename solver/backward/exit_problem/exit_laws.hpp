// From the chances of leaving at each place, as a scheme has them, to a law.
//
// Those of a high order are the weights of a quadrature. They give the means of smooth functions to
// that order, but ripple below 0 where the law is narrow or sharp for the mesh.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "models/case.hpp"
#include "solver/outcome.hpp"

namespace dynkin::backward {

/// Of one variable.
std::array<double, 2> mean_and_sd(const ExitLaw& law, std::size_t variable);

/// Each negative chance has cancelled the nearest positive ones, and negligible ones are left out.
StartOutcome with_proper_laws(StartOutcome start);

/// For each exit whose law lacks the spread that was solved for.
std::vector<std::string> coarse_law_warnings(const Case& problem, const StartOutcome& start);

}  // namespace dynkin::backward
