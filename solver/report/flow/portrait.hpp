// The equilibria and the noise-free outcomes, as sections of a report.
#pragma once

#include "solver/flow/portrait.hpp"
#include "solver/report/report.hpp"

namespace dynkin::report {

void add_equilibria(const Case& problem, const flow::Equilibria& equilibria, Report& report);

void add_noise_free_outcomes(const Case& problem, const std::vector<flow::Trajectory>& paths,
                             Report& report);

}  // namespace dynkin::report
