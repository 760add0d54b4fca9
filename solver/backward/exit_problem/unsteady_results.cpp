#include "solver/backward/exit_problem/unsteady_results.hpp"

#include <algorithm>
#include <cmath>

#include "solver/backward/exit_problem/exit_fields.hpp"
#include "solver/backward/exit_problem/level_outcomes.hpp"
#include "solver/backward/exit_problem/unsteady_level.hpp"
#include "solver/backward/fields/frozen_view.hpp"
#include "solver/backward/unsteady/backward_fields.hpp"

namespace dynkin::backward {

namespace {

constexpr int seasons_per_period = 48;
constexpr int seasons_per_field = 2;

/// A level and its snapshots, seen from one time after another.
class LevelInTime {
 public:
  /// A march's fields need no more stages than its first level had, or one more to show their
  /// error.
  LevelInTime(const Truncation& truncation, const ExitLevel& level, int further_stages)
      : truncation_(truncation),
        evolution_(level.evolution.value()),
        snapshots_(snapshots_of(truncation, level.mesh)),
        level_(level) {
    level_.evolution.reset();
    if (snapshots_.timeline().ending() == Timeline::Ending::repeats) return;
    const int first = first_time_scheme(truncation.region.problem().solve, false).stages;
    if (!evolution_.scheme.keeps_digits)
      evolution_.scheme.stages = std::min(evolution_.scheme.stages, first + further_stages);
  }

  const Snapshots& snapshots() const { return snapshots_; }

  const Evolution& evolution() const { return evolution_; }

  /// With its fields at the start time.
  const ExitLevel& at_start() {
    const Timeline& timeline = snapshots_.timeline();
    if (timeline.ending() == Timeline::Ending::repeats) return at_season(timeline.start());
    level_.moments = marched_moments(snapshots_, evolution_);
    return level_;
  }

  /// With its fields and its starts' moments, at a time within the first period.
  const ExitLevel& at_season(double time) {
    if (snapshots_.timeline().has_changing_exits())
      level_.mesh.discretisation = snapshots_.at(time);
    level_.moments = moments_at(evolution_, time);
    level_.starts = start_outcomes(level_, verdicts_of(truncation_),
                                   moments_at_starts(level_.mesh.discretisation, level_.moments));
    return level_;
  }

 private:
  const Truncation& truncation_;
  Evolution evolution_;
  Snapshots snapshots_;
  ExitLevel level_;
};

/// The change from the coarser level joins each error.
std::vector<StartOutcome> season_outcomes(ExitLevel level,
                                          const std::optional<ExitLevel>& coarser) {
  const std::vector<QuantityOfInterest> fine = level.quantities();
  const std::vector<QuantityOfInterest> coarse = coarser ? coarser->quantities() : fine;
  std::vector<double> errors;
  for (std::size_t k = 0; k < fine.size(); ++k) {
    const double change = std::abs(fine[k].estimate.value - coarse[k].estimate.value);
    errors.push_back(coarser ? fine[k].estimate.error + 2 * level.mesh.rate.safety * change
                             : INFINITY);
  }
  return reported_outcomes(std::move(level).with_errors(errors));
}

}  // namespace

ExitSolution with_unsteady_results(ExitSolution solution, const Case& whole, const Subproblem& part,
                                   const Truncation& truncation,
                                   const Refinement<ExitLevel>& refined, bool fields) {
  const Timeline& timeline = *part.timeline;
  LevelInTime fine(truncation, refined.finest, 1);
  std::optional<LevelInTime> coarse;
  if (refined.coarser) coarse.emplace(truncation, *refined.coarser, 0);
  if (fields) {
    const FrozenView view = frozen_view(whole, part, fine.snapshots(), timeline.start());
    const FieldSampler sampler(view.whole, view.part, view.discretisation);
    ExitLevel level = fine.at_start();
    solution.fields.push_back(
        exit_fields(view.part.problem, sampler, level,
                    coarse ? std::optional(coarse->at_start()) : std::nullopt));
    level.law.fields = fields_within_times(fine.snapshots(), fine.evolution());
    solution.fields_by_time = fields_by_time(view.part.problem, sampler, level);
    if (level.law.fields.size() < whole.solve.times.size())
      solution.warnings.emplace_back("by_time.pvd is left out: solve.times spans too many periods");
  }
  if (timeline.ending() != Timeline::Ending::repeats) return solution;

  const double period = whole.model.period.value();
  for (int k = 0; k < seasons_per_period; ++k) {
    const double phase = k * period / seasons_per_period;
    const double time = phase + period * std::ceil((timeline.start() - phase) / period - 1e-13);
    const ExitLevel& level = fine.at_season(time);
    const auto coarser = coarse ? std::optional(coarse->at_season(time)) : std::nullopt;
    solution.seasons.push_back({phase, season_outcomes(level, coarser)});
    if (!fields || k % seasons_per_field != 0) continue;
    const FrozenView view = frozen_view(whole, part, fine.snapshots(), time);
    const FieldSampler sampler(view.whole, view.part, view.discretisation);
    solution.fields_by_season.push_back(exit_fields(view.part.problem, sampler, level, coarser));
  }
  return solution;
}

}  // namespace dynkin::backward
