#include "solver/backward/unsteady/averaged.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>

#include "solver/backward/generator/rewards.hpp"
#include "solver/backward/unsteady/mean_generator.hpp"
#include "solver/backward/unsteady/vector_sums.hpp"
#include "solver/linear/cancellation.hpp"
#include "solver/linear/gth_factors.hpp"

namespace dynkin::backward {

namespace {

constexpr int smooth_steps = 8;  // in a stretch
constexpr int steps_to_switch = 4;
constexpr int least_periodic_steps = 16;
/// The first step as a share of the pace, and later ones as a share of the time so far.
constexpr double first_step = 0.03;
constexpr double step_growth = 0.4;
/// Of the tolerance: the paths that a mean generator may take over.
constexpr double negligible_share = 1e-6;
/// Gives its rates to a row that no path reaches.
constexpr double least_occupation = 1e-250;
constexpr int aggregations = 6;
constexpr int years_to_return = 50;

/// (1/h + A)^T g = p for the time g spent in a step, by paths that begin it as p and end it as g/h.
class EulerStep {
 public:
  EulerStep(Generator generator, double length)
      : generator_(std::make_shared<const Generator>(std::move(generator))),
        length_(length),
        factors_(std::make_shared<const linear::GthFactors>(
            generator_->matrix, still_inside(Vector(generator_->matrix.rows(), 1)))) {
    linear::checkpoint();
  }

  const Generator& generator() const { return *generator_; }
  Vector occupation(Vector inside) const {
    factors_->solve(inside, true);
    return inside;
  }
  Vector still_inside(const Vector& occupation) const {
    return generator_->on_live_rows(occupation, 1 / length_);
  }
  /// The chance of taking an exit, given that at the step's end.
  Vector exit_chance(const Vector& later) const {
    Vector chance = generator_->on_live_rows(later, 1 / length_);
    for (const Outflow& outflow : generator_->outflows)
      chance[outflow.row] += outflow.outcome == generator_->never() ? 0 : outflow.rate;
    factors_->solve(chance, false);
    return chance;
  }

 private:
  std::shared_ptr<const Generator> generator_;
  double length_;
  std::shared_ptr<const linear::GthFactors> factors_;
};

Vector all_starts(const Discretisation& discretisation, double weight) {
  return discretisation.start_source(Vector(discretisation.starts.size(), weight));
}

/// A mean, and the steps that it came from. A march has too many to keep, and makes them anew.
struct Averaged {
  Generator mean;
  std::vector<std::function<EulerStep()>> steps;
};

/// A mean process forgets that a good season is followed by a bad one, so it would put an escape
/// too near. The steps know; they are taken `rounds` times, the last counting.
Vector best_exit_chance(const Averaged& averaged, int rounds) {
  const Vector none(averaged.mean.matrix.rows());
  Vector chance = EulerStep(averaged.mean, INFINITY).exit_chance(none);
  Vector best;
  for (int round = 0; round < rounds; ++round) {
    best = none;
    for (auto step = averaged.steps.rbegin(); step != averaged.steps.rend(); ++step) {
      chance = (*step)().exit_chance(chance);
      for (std::size_t i = 0; i < best.size(); ++i) best[i] = std::max(best[i], chance[i]);
    }
  }
  return best;
}

Averaged marched_mean(const Snapshots& snapshots, Vector inside) {
  std::vector<std::function<EulerStep()>> steps;
  const SolveSettings& settings = snapshots.region().problem().solve;
  const double negligible =
      settings.relative ? least_occupation : negligible_share * settings.tolerance;
  const double pace = snapshots.pace();
  const double shortest = first_step * pace;
  MeanGenerator mean;
  for (const auto& [times, ends_at_switch] : snapshots.timeline().stretches()) {
    const double span = times.upper - times.lower;
    const double longest =
        span / (ends_at_switch ? std::min<double>(steps_to_switch, std::ceil(span / shortest / 10))
                               : smooth_steps);
    for (double time = times.lower; time < times.upper - longest / 2e6;) {
      const double length =
          std::min({std::max(shortest, step_growth * (time - snapshots.timeline().start())),
                    longest, times.upper - time});
      const EulerStep step = steps.emplace_back([&snapshots, time, length] {
        return EulerStep(snapshots.at(time + length / 2).generator, length);
      })();
      const Vector occupation = step.occupation(std::move(inside));
      mean.add(step.generator(), occupation);
      inside = step.still_inside(occupation);
      time = std::max(time + length, just_after(time));
    }
    const double age = (times.upper - snapshots.timeline().start()) / pace;
    if (std::reduce(inside.begin(), inside.end()) * (1 + age * age) < negligible) break;
  }
  const EulerStep rest =
      steps.emplace_back([&snapshots] { return EulerStep(snapshots.later(), INFINITY); })();
  mean.add(rest.generator(), rest.occupation(std::move(inside)));
  mean.add_evenly(rest.generator(), least_occupation, 1);
  return {mean.generator(), std::move(steps)};
}

/// Paths start at all times of the year. A sweep through the year shares out each row's time among
/// the steps, and the mean generator then corrects its total (iterative aggregation).
Averaged periodic_mean(const Snapshots& snapshots) {
  const Timeline& timeline = snapshots.timeline();
  const double period = timeline.end() - timeline.start();
  std::vector<EulerStep> steps;
  std::vector<Vector> sources;
  for (const auto& [times, ends_at_switch] : timeline.stretches()) {
    const double span = times.upper - times.lower;
    const int count = std::max(ends_at_switch ? steps_to_switch : smooth_steps,
                               static_cast<int>(least_periodic_steps * span / period));
    for (int k = 0; k < count; ++k) {
      Discretisation frozen = snapshots.at(times.lower + (k + 0.5) * span / count);
      sources.push_back(all_starts(frozen, span / count / period));
      steps.emplace_back(std::move(frozen.generator), span / count);
    }
  }
  Vector source;
  for (const Vector& each : sources) source = plus_multiple(std::move(source), each);
  std::vector<std::function<EulerStep()>> kept;
  kept.reserve(steps.size());
  for (const EulerStep& step : steps) kept.emplace_back([step] { return step; });
  Vector inside(source.size());
  for (int pass = 1;; ++pass) {
    MeanGenerator mean;
    Vector total(source.size());
    for (const bool counts : {false, true}) {
      for (std::size_t n = 0; n < steps.size(); ++n) {
        const Vector occupation = steps[n].occupation(plus_multiple(std::move(inside), sources[n]));
        inside = steps[n].still_inside(occupation);
        if (!counts) continue;
        mean.add(steps[n].generator(), occupation);
        mean.add_evenly(steps[n].generator(), least_occupation, 1 / period);
        total = plus_multiple(std::move(total), steps[n].generator().on_live_rows(occupation));
      }
    }
    if (pass == aggregations) return {mean.generator(), kept};
    const Vector corrected = EulerStep(mean.generator(), INFINITY).occupation(source);
    if (!(largest_magnitude(Sharing::alone, corrected) < 1 / least_occupation))
      return {mean.generator(), kept};
    for (std::size_t i = 0; i < inside.size(); ++i)
      inside[i] = corrected[i] * (total[i] > least_occupation ? inside[i] / total[i] : 1 / period);
  }
}

/// With the mean's integrands, which may be undefined where only some seasons' paths go.
Discretisation with_generator(Discretisation pilot, Generator mean, const Region& region) {
  pilot.generator = std::move(mean);
  const auto or_zero = [](int /*row*/, std::span<double> values) {
    for (double& value : values) value = std::isnan(value) ? 0 : value;
  };
  pilot.payoffs.integrands = payoffs_on(region.problem(), pilot, or_zero).integrands;
  return pilot;
}

}  // namespace

Discretisation averaged_pilot(const Snapshots& snapshots) {
  Discretisation pilot = snapshots.at(snapshots.timeline().start());
  if (snapshots.region().has_homogenised_pilots()) {
    return with_generator(std::move(pilot), snapshots.later(), snapshots.region());
  }
  const bool repeats = snapshots.timeline().ending() == Timeline::Ending::repeats;
  Averaged averaged =
      repeats ? periodic_mean(snapshots) : marched_mean(snapshots, all_starts(pilot, 1));
  if (snapshots.region().has_escape())
    pilot.best_exit_chance = best_exit_chance(averaged, repeats ? years_to_return : 1);
  return with_generator(std::move(pilot), std::move(averaged.mean), snapshots.region());
}

}  // namespace dynkin::backward
