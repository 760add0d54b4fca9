#include "solver/backward/region/reduced_subproblems.hpp"

#include <fmt/format.h>

#include "models/formulas/input_error.hpp"
#include "models/time.hpp"

namespace dynkin::backward {

std::vector<Subproblem> reduced_subproblems(const Case& problem, geometry::Removal removal) {
  const std::vector<int> moving = moving_starts(problem).starts;
  if (moving.empty()) return {};
  std::vector<Subproblem> parts;
  for (geometry::ReducedCase& reduced : geometry::reduced_cases(problem, removal, moving)) {
    if (!reduced.refusal.empty()) throw InputError(reduced.refusal);
    parts.push_back({Subproblem::Kind::reduced, std::move(reduced.problem), reduced.starts});
  }
  return parts;
}

void require_steady_space(const Case& problem) {
  if (!depends_on_time(problem)) return;
  throw InputError(
      fmt::format("a model that depends on the time t is solved in one or two variables, and this "
                  "one needs {}; "
                  "`dynkin simulate` takes up to {}",
                  problem.model.dimension(), most_variables));
}

}  // namespace dynkin::backward
