#pragma once
#include "solver/backward/exit_problem/solid_exits.hpp"
namespace dynkin::backward {
inline ExitSolution solve_many_variables(const Case& p, const SolveOptions& o) {
  return solve_on_solid(p, o);
}
inline ConvergenceStudy study_many_variables(const Case& p, int l, const Progress& o) {
  return study_on_solid(p, l, o);
}
}  // namespace dynkin::backward
