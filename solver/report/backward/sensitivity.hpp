// The report of `sensitivity`: that of `run`, with the derivatives.
#pragma once

#include "solver/backward/sensitivity.hpp"
#include "solver/report/report.hpp"

namespace dynkin::report {

/// Collective.
Report sensitivity_report(Timed<backward::Sensitivity> solved, const Scope& scope = {});

}  // namespace dynkin::report
