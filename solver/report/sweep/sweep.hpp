// The report of `sweep`.
#pragma once

#include "models/reading/case_file.hpp"
#include "solver/report/report.hpp"
#include "solver/sweep/sweep.hpp"

namespace dynkin::report {

/// What a sweep keeps of the report of one point, with the case's remarks. That it took the
/// approximation is left to the sweep to say, once.
sweep::PointResult point_result(const reading::CaseFile& file, Report report);

/// sweep.csv: each row of each point's answers, or one row for a point that has none.
output::Csv sweep_csv(const std::vector<sweep::PointResult>& points);

/// Of a sweep that was not interrupted. `method` is the command that it repeated.
Report sweep_report(const Case& problem, const sweep::Plan& plan, const std::string& method,
                    const Timed<sweep::Result>& solved);

}  // namespace dynkin::report
