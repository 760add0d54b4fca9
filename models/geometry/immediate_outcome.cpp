#include "models/geometry/immediate_outcome.hpp"

#include <algorithm>

#include "models/coefficients.hpp"
#include "models/geometry/exit_boundary.hpp"
#include "models/time.hpp"

namespace dynkin::geometry {

std::optional<ImmediateOutcome> immediate_outcome(const Case& problem, const State& start) {
  if (depends_on_time(problem)) {  // what stands still now may move later
    const auto now = immediate_outcome(at_time(problem, problem.solve.start_time), start);
    return now && now->never ? std::nullopt : now;
  }
  const bool is_chain = problem.solve.process == Process::chain;
  const ExitTest exits(is_chain ? problem.exits : closed_exits(problem));
  if (exits.any(start)) return ImmediateOutcome{exits.shares(start), false};
  const Coefficients here = CoefficientTape(problem.model).at(start);
  for (int i = 0; i < start.dimension(); ++i) {
    if (here.drift[i] != 0 || here.variance(i) != 0) return std::nullopt;
  }
  return ImmediateOutcome{exits.shares(start), true};
}

}  // namespace dynkin::geometry
