// The quantities that a sweep tabulates and plots.
#pragma once

#include "models/case.hpp"
#include "solver/report/report.hpp"

namespace dynkin::report {

/// Those that some point has a value for, from the first start, and that are not certain.
std::vector<sweep::Quantity> swept_quantities(const Case& problem,
                                              const std::vector<sweep::PointResult>& points);

/// "probability of extinct", "mean time", ...
std::string quantity_words(const sweep::Quantity& quantity);

}  // namespace dynkin::report
