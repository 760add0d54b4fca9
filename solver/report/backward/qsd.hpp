// The report of `qsd`.
#pragma once

#include "solver/backward/backward.hpp"
#include "solver/report/report.hpp"

namespace dynkin::report {

/// Takes the distribution, so that its fields are written from where they lie. Collective.
Report qsd_report(const Case& problem, Timed<backward::QuasiStationary> solved,
                  const Scope& scope = {});

}  // namespace dynkin::report
