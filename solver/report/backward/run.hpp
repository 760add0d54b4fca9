// The report of `run`.
#pragma once

#include "solver/backward/processes.hpp"
#include "solver/report/report.hpp"

namespace dynkin::report {

/// Takes the solution, so that its fields are written from where they lie. Collective.
Report run_report(Timed<backward::ProcessSolution> solved, const Scope& scope = {});

}  // namespace dynkin::report
