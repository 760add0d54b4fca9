// The report of `converge`.
#pragma once

#include "solver/backward/backward.hpp"
#include "solver/report/report.hpp"

namespace dynkin::report {

Report converge_report(const Case& problem, const Timed<backward::ConvergenceStudy>& solved,
                       const Scope& scope = {});

}  // namespace dynkin::report
