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

#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/adaptivity/stopping.hpp"
#include "solver/backward/adaptivity/truncation.hpp"

namespace dynkin::backward {

template <class Level>
struct Refinement {
  Level finest;
  std::optional<Level> coarser;
  ScaledError error;
  StopReason reason;
};

template <class Level>
struct Question {
  /// The coarser level, if there is one, may serve as a guess.
  std::function<Level(MeshLevel mesh, const std::optional<Level>& coarser)> solve;
  Progress progress{};
  std::function<void(const Level&)> observe{};  ///< sees each level with its errors; may be empty
};

/// Collective.
void announce(const Progress& progress, const MeshLevel& mesh, const ScaledError& so_far);

template <class Level>
Refinement<Level> refine(MeshSequence& meshes, const Question<Level>& question,
                         const StoppingCriterion& criterion) {
  std::optional<Level> finest;
  std::optional<Level> coarser;
  ErrorEstimate estimate;
  std::vector<LevelRecord> history;
  std::optional<StopReason> stop;
  do {
    const Clock::time_point began = Clock::now();
    // 1. Assemble.
    MeshLevel mesh = meshes.assemble();
    announce(question.progress, mesh, estimate.scaled);
    // 2. Solve.
    coarser = std::exchange(finest, std::nullopt);
    Level level = question.solve(std::move(mesh), coarser);
    // 3. Estimate.
    estimate = estimate_errors(level.quantities(), level.mesh.rate, estimate);
    finest = std::move(level).with_errors(estimate.errors);
    if (question.observe) question.observe(*finest);
    // 4. Stop, or refine.
    history.push_back({estimate.scaled, began});
    stop = criterion.reason_to_stop(finest->mesh, history);
  } while (!stop && meshes.refine(finest->mesh, criterion.excess(estimate.scaled)));
  return {std::move(finest).value(), std::move(coarser), estimate.scaled,
          stop.value_or(StopReason::no_finer_mesh)};
}

/// Makes a sequence, given the error of the best so far; null if it does not fit or could not help.
using SequenceMaker = std::function<std::unique_ptr<MeshSequence>(const ScaledError& best)>;

/// In the order to try them. For a diffusion, high order and then the monotone scheme. For a chain,
/// its whole lattice if that is small, graded lattices, and the states that matter if they fit.
std::vector<SequenceMaker> sequences_for(const Truncation& truncation,
                                         const StoppingCriterion& criterion);

/// Throws InputError, with the reason why no lattice fits.
[[noreturn]] void refuse_rough_chain(const Truncation& truncation);

/// Refines on each sequence in turn until one converges, and keeps the best.
template <class Level>
Refinement<Level> refine_to_tolerance(const Truncation& truncation, const Question<Level>& question,
                                      StoppingCriterion criterion) {
  const Case& problem = truncation.region.problem();
  criterion.tolerance = enforced_tolerance(problem);
  criterion.needs_steady_gain = !truncation.rare;
  std::optional<Refinement<Level>> best;
  for (const SequenceMaker& make : sequences_for(truncation, criterion)) {
    const std::unique_ptr<MeshSequence> meshes = make(best ? best->error : ScaledError{});
    if (!meshes) continue;
    Refinement<Level> next = refine(*meshes, question, criterion);
    const bool is_late = next.reason == StopReason::out_of_time;
    if (!best || next.error.total < best->error.total) best = std::move(next);
    if (is_late) best->reason = StopReason::out_of_time;
    if (is_late || is_converged(problem, best->error) || best->finest.mesh.is_exact()) break;
  }
  if (!best) refuse_rough_chain(truncation);
  return std::move(best).value();
}

}  // namespace dynkin::backward
