#include "solver/backward/exit_problem/exit_level.hpp"

#include <algorithm>
#include <tuple>

#include "solver/backward/exit_problem/answers.hpp"
#include "solver/backward/exit_problem/derivative_outcomes.hpp"
#include "solver/backward/exit_problem/level_outcomes.hpp"
#include "solver/backward/exit_problem/unsteady_level.hpp"
#include "solver/backward/generator/capacity.hpp"
#include "solver/backward/generator/transfer.hpp"

namespace dynkin::backward {

namespace {

/// A solver that subtracts is trusted up to a tenth of the tolerance, or to this error if larger.
constexpr double tolerable_solve_error = 1e-8;

Moments guess_from(const std::optional<ExitLevel>& coarser, const Discretisation& fine) {
  if (!coarser) return {};
  const Transfer transfer(coarser->mesh.discretisation, fine, fine.owned);
  const Moments& known = coarser->moments;
  Moments guess{{}, {}, {}, transfer(known.second_moment), known.time_unit};
  for (const Vector& field : known.probability)
    guess.probability.push_back(field.empty() ? field : transfer(field));
  for (const Vector& field : known.weighted_time) guess.weighted_time.push_back(transfer(field));
  return guess;
}

struct SteadySolution {
  Moments moments;
  LinearMethod method;
  LinearSystem system;
};

/// By the discretisation's method, or by subtraction-free factors if that fails or loses digits.
SteadySolution solve_steady(const Discretisation& discretisation,
                            const std::optional<ExitLevel>& coarser, double tolerance) {
  const auto solve_by = [&](LinearMethod method) {
    LinearSystem system(discretisation.generator.matrix, method);
    Moments guess =
        method == LinearMethod::multigrid ? guess_from(coarser, discretisation) : Moments{};
    Moments moments = solve_moments(discretisation, system, std::move(guess));
    return SteadySolution{std::move(moments), method, std::move(system)};
  };
  const auto factors_fit = [&] {
    const GridIndex cells{discretisation.nodes()[0] - 1, discretisation.nodes()[1] - 1};
    return fits_in_memory(estimated_bytes(cells, discretisation.differences.value().order,
                                          LinearMethod::subtraction_free));
  };
  if (discretisation.solid || is_subtraction_free(discretisation.method) || !factors_fit())
    return solve_by(discretisation.method);
  try {
    SteadySolution solution = solve_by(discretisation.method);
    if (solution.moments.solve_error < std::max(tolerance / 10, tolerable_solve_error))
      return solution;
  } catch (const linear::LinearSolveError&) {  // the factors below do not fail
  }
  return solve_by(LinearMethod::subtraction_free);
}

std::vector<Answer> answers_in(std::span<StartOutcome> starts, const ExitLevel& level) {
  return all_answers(starts, level.relative, level.tolerance, level.parameter_scales);
}

/// Without the law of the time, which needs the memory of these factors.
ExitLevel steady_level(const PilotVerdicts& pilots, MeshLevel mesh,
                       const std::optional<ExitLevel>& coarser, const LevelWishes& wishes) {
  const Case& problem = pilots.problem;
  ExitLevel level;
  level.mesh = std::move(mesh);
  SteadySolution steady = solve_steady(level.mesh.discretisation, coarser, problem.solve.tolerance);
  level.mesh.discretisation.method = steady.method;
  level.moments = std::move(steady.moments);
  level.linear_solver = steady.system.description();
  level.keeps_relative_accuracy = steady.system.keeps_relative_accuracy();
  level.relative = problem.solve.relative;
  level.tolerance = problem.solve.tolerance;
  level.number = coarser ? coarser->number + 1 : 0;
  level.endless = level.mesh.discretisation.payoffs.endless;
  level.finite = level.mesh.is_exact() ? exit_goals(problem).finite : pilots.finite;

  const Discretisation& discretisation = level.mesh.discretisation;
  for (int k = 0; k < discretisation.generator.exit_count; ++k) {
    level.reached.push_back(discretisation.generator.reaches(k) ? 1 : 0);
  }
  const std::vector<StartMoments> moments = moments_at_starts(discretisation, level.moments);
  level.overflow =
      discretisation.is_whole_lattice() && level.keeps_relative_accuracy && overflows(moments);
  level.starts = start_outcomes(level, pilots, moments);
  if (level.overflow) return level;

  if (wishes.occupation && steady.method != LinearMethod::multigrid)
    level.occupation = occupation_from(discretisation, steady.system, 0);
  for (std::size_t s = 0; s < starts_with_laws(problem) && !discretisation.solid; ++s)
    level.starts[s] = with_laws(
        std::move(level.starts[s]),
        exit_laws_of(discretisation, s, occupation_from(discretisation, steady.system, s)));
  if (wishes.derivatives != nullptr) {
    for (const Variation& variation : wishes.derivatives->variations())
      level.parameter_scales.push_back(variation.scale());
    level.starts = with_derivatives(level, steady.system, *wishes.derivatives);
  }
  return level;
}

}  // namespace

ExitLevel solve_exit_level(const PilotVerdicts& pilots, MeshLevel mesh,
                           const std::optional<ExitLevel>& coarser, const LevelWishes& wishes) {
  const SolveSettings& settings = pilots.problem.solve;
  ExitLevel level = steady_level(pilots, std::move(mesh), coarser, wishes);
  if (settings.times.empty() || level.overflow) return level;
  std::tie(level.law, level.starts) = solve_time_law(level.mesh.discretisation, settings,
                                                     pilots.last_time, std::move(level.starts));
  std::ranges::transform(level.starts, level.starts.begin(), with_inherited_errors);
  return level;
}

StartOutcome with_laws(StartOutcome start, std::vector<ExitLaw> laws) {
  for (std::size_t k = 0; k < laws.size(); ++k) start.exits[k].law = std::move(laws[k]);
  return start;
}

Question<ExitLevel> exit_question(const Truncation& truncation, const Progress& progress,
                                  const LevelWishes& wishes) {
  return {[&truncation, wishes](MeshLevel mesh, const std::optional<ExitLevel>& coarser) {
            return truncation.region.timeline() != nullptr
                       ? solve_unsteady_level(truncation, std::move(mesh), coarser)
                       : solve_exit_level(verdicts_of(truncation), std::move(mesh), coarser,
                                          wishes);
          },
          progress};
}

std::vector<QuantityOfInterest> ExitLevel::quantities() const {
  std::vector<StartOutcome> own = starts;
  std::vector<QuantityOfInterest> list;
  for (const Answer& answer : answers_in(own, *this)) list.push_back(answer.quantity);
  return list;
}

ExitLevel ExitLevel::with_errors(std::span<const double> errors) && {
  const std::vector<Answer> answers = answers_in(starts, *this);
  for (std::size_t k = 0; k < answers.size(); ++k) {
    if (answers[k].place != nullptr) answers[k].place->error = errors[k];
  }
  return std::move(*this);
}

}  // namespace dynkin::backward
