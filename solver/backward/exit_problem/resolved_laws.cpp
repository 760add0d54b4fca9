#include "solver/backward/exit_problem/resolved_laws.hpp"

#include <algorithm>
#include <cmath>

#include "solver/backward/adaptivity/halved_mesh.hpp"
#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/exit_problem/exit_laws.hpp"

namespace dynkin::backward {

namespace {

bool has_cut_cells(const Region& region, const Discretisation& mesh) {
  return mesh.collocation ? mesh.collocation->meets_slanted_exit
                          : mesh.differences && region.has_inner_exits();
}

double least_chance(const StartOutcome& start) {
  double least = 1;
  for (const ExitOutcome& exit : start.exits) {
    if (!exit.law.points.empty()) least = std::min(least, exit.probability.value);
  }
  return least;
}

/// Only the laws that the start has already.
StartOutcome with_laws_on(StartOutcome start, const Discretisation& mesh,
                          const Vector& occupation) {
  std::vector<ExitLaw> laws = exit_laws_of(mesh, 0, occupation);
  for (std::size_t k = 0; k < laws.size(); ++k) {
    if (!start.exits[k].law.points.empty()) start.exits[k].law = std::move(laws[k]);
  }
  return start;
}

}  // namespace

ExitSolution with_resolved_laws(ExitSolution solution, const Truncation& truncation,
                                const ExitLevel& level, bool is_shown, const Progress& progress) {
  const Case& problem = truncation.region.problem();
  if (!problem.solve.exit_points) return solution;
  const bool is_cut = has_cut_cells(truncation.region, level.mesh.discretisation);
  StartOutcome& first = solution.starts.front();
  std::optional<Discretisation> mesh;
  Vector occupation = level.occupation;
  std::optional<LawFault> fault = is_shown ? law_fault(first, is_cut) : std::nullopt;
  try {
    while (fault && !level.evolution) {
      mesh = halved_mesh(truncation, mesh ? *mesh : level.mesh.discretisation, occupation,
                         tuning::tubes.least_visits * least_chance(first));
      if (!mesh) break;
      if (progress) progress("resolving the law of the exit point on " + size_text(*mesh));
      occupation =
          occupation_from(*mesh, {mesh->generator.matrix, LinearMethod::subtraction_free}, 0);
      first = with_laws_on(std::move(first), *mesh, occupation);
      fault = law_fault(first, is_cut);
    }
  } catch (const linear::Cancelled& cancelled) {
    solution.interrupted = cancelled.by_interrupt();
  }
  if (fault) solution.warnings.push_back(law_warning(problem, *fault));
  std::ranges::transform(solution.starts, solution.starts.begin(), with_proper_laws);
  return solution;
}

}  // namespace dynkin::backward
