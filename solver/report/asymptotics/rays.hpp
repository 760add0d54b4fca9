// The report of `rays`.
#pragma once

#include "solver/asymptotics/rays/rays.hpp"
#include "solver/report/report.hpp"

namespace dynkin::report {

/// Files and figures need a solution with a fan.
Report rays_report(const Case& problem, const Timed<rays::RaySolution>& solved,
                   const Scope& scope = {});

}  // namespace dynkin::report
