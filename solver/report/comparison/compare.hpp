// The report of `compare`.
#pragma once

#include "solver/comparison/comparison.hpp"
#include "solver/report/report.hpp"

namespace dynkin::report {

/// `seed` is that of the paths.
Report compare_report(const Case& problem, std::uint64_t seed,
                      const Timed<std::vector<comparison::MethodResult>>& solved,
                      const Scope& scope = {});

}  // namespace dynkin::report
