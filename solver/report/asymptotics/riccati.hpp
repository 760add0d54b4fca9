// The report of `riccati`.
#pragma once

#include "solver/asymptotics/riccati/riccati.hpp"
#include "solver/report/report.hpp"

namespace dynkin::report {

/// Files and figures need a solution with its curves.
Report riccati_report(const Case& problem, const Timed<riccati::RiccatiSolution>& solved,
                      const Scope& scope = {});

}  // namespace dynkin::report
