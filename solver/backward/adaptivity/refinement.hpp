// The main loop: assemble, solve, estimate, refine.
//
// A Level is the answer to a question on one mesh. It has a member `mesh`, lists its `quantities()`
// and takes their errors back in `with_errors`.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "solver/backward/adaptivity/best_answers.hpp"
#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/adaptivity/solved_levels.hpp"
#include "solver/backward/adaptivity/truncation.hpp"

namespace dynkin::backward {

template <class Level>
struct Question {
  /// The coarser level, if there is one, may serve as a guess.
  std::function<Level(MeshLevel mesh, const std::optional<Level>& coarser)> solve;
  Progress progress{};
  std::function<void(const Level&)> observe{};  ///< sees each level with its errors; may be empty
};

/// Collective.
void announce(const Progress& progress, const MeshLevel& mesh, const ScaledError& so_far);

/// A level that is cancelled is dropped. Throws linear::Cancelled only if that was the first.
template <class Level>
Refinement<Level> refine(MeshSequence& meshes, const Question<Level>& question,
                         const StoppingCriterion& criterion) {
  SolvedLevels<Level> levels(criterion.tolerance.has_value());
  ErrorEstimate estimate;
  std::optional<StopReason> stop;
  try {
    while (!stop) {
      // 1. Assemble.
      MeshLevel mesh = meshes.assemble();
      announce(question.progress, mesh, estimate.scaled);
      // 2. Solve.
      Level level = question.solve(std::move(mesh), levels.last());
      // 3. Estimate.
      estimate = estimate_errors(level.quantities(), level.mesh.rate, estimate);
      const Level& last =
          levels.add(std::move(level).with_errors(estimate.errors), estimate.scaled);
      if (question.observe) question.observe(last);
      // 4. Stop, or refine.
      stop = criterion.reason_to_stop(last.mesh, levels.history());
      if (!stop && !meshes.refine(last.mesh, criterion.excess(estimate.scaled)))
        stop = StopReason::no_finer_mesh;
    }
  } catch (const linear::Cancelled& cancelled) {
    if (!levels.last()) throw;
    stop = reason_for(cancelled);
  }
  return std::move(levels).best(stop.value());
}

/// Makes a sequence, given the error of the best so far; null if it does not fit or could not help.
using SequenceMaker = std::function<std::unique_ptr<MeshSequence>(const ScaledError& best)>;

/// In the order to try them. For a diffusion, high order and then the monotone scheme. For a chain,
/// its whole lattice if that is small, graded lattices, and the states that matter if they fit.
std::vector<SequenceMaker> sequences_for(const Truncation& truncation,
                                         const StoppingCriterion& criterion);

/// Throws InputError, with the reason why no lattice fits.
[[noreturn]] void refuse_rough_chain(const Truncation& truncation);

/// Whether a chain's whole lattice is bounded by the time left, before the memory. Collective.
bool time_bounds_lattice(const Truncation& truncation, const StoppingCriterion& criterion);

/// Refines on each sequence in turn until one converges, and keeps the best. Throws
/// linear::Cancelled if no level is solved by then.
template <class Level>
Refinement<Level> refine_to_tolerance(const Truncation& truncation, const Question<Level>& question,
                                      StoppingCriterion criterion) {
  const Case& problem = truncation.region.problem();
  criterion.tolerance = enforced_tolerance(problem);
  criterion.needs_steady_gain = !truncation.rare;
  std::optional<Refinement<Level>> best;
  std::vector<Estimate> answers;
  try {
    for (const SequenceMaker& make : sequences_for(truncation, criterion)) {
      const std::unique_ptr<MeshSequence> meshes = make(best ? best->error : ScaledError{});
      if (!meshes) continue;
      Refinement<Level> next = refine(*meshes, question, criterion);
      const StopReason reason = next.reason;
      answers = best_answers(std::move(answers), next.history);
      if (!best || next.error.total < best->error.total) best = std::move(next);
      if (is_cut_short(reason)) best->reason = reason;
      if (is_cut_short(reason) || is_converged(problem, best->error) ||
          best->finest.mesh.is_exact())
        break;
    }
    if ((!best || best->reason == StopReason::no_finer_mesh) &&
        time_bounds_lattice(truncation, criterion))
      throw linear::Cancelled(false);
  } catch (const linear::Cancelled& cancelled) {
    if (!best) throw;
    best->reason = reason_for(cancelled);
  }
  if (!best) refuse_rough_chain(truncation);
  if (criterion.tolerance && !is_converged(problem, best->error))
    best->answers = std::move(answers);
  return std::move(best).value();
}

}  // namespace dynkin::backward
