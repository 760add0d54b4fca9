// Reports of the planar methods on a case whose conserved totals bring it down to the plane.
#pragma once

#include <functional>

#include "models/case.hpp"
#include "solver/report/report.hpp"

namespace dynkin::report {

/// One sentence on the variables that a reduced model is in, and why the others are not needed.
std::string reduction_text(const Model& whole, const Model& reduced);

/// `report_of` each reduced case, put together. The files and figures are those of the first. A
/// planar case is passed on as it is.
Report reduced_report(const Case& problem, const std::function<Report(const Case&)>& report_of);

}  // namespace dynkin::report
