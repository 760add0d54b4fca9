#include "solver/backward/unsteady/averaged.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solver/backward/unsteady/mean_generator.hpp"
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

/// (1/h + A)^T g = p for the time g spent in a step, by paths that begin it as p and end it as g/h.
class EulerStep {
 public:
  EulerStep(Generator generator, double length)
      : generator_(std::move(generator)),
        length_(length),
        factors_(generator_.matrix,
                 generator_.on_live_rows(Vector(generator_.matrix.rows(), 1), 1 / length)) {
    linear::checkpoint();
  }

  const Generator& generator() const { return generator_; }
  Vector occupation(Vector inside) const {
    factors_.solve(inside, true);
    return inside;
  }
  Vector still_inside(const Vector& occupation) const {
    return generator_.on_live_rows(occupation, 1 / length_);
  }

 private:
  Generator generator_;
  double length_;
  linear::GthFactors factors_;
};

Vector all_starts(const Discretisation& discretisation, double weight) {
  return discretisation.start_source(Vector(discretisation.starts.size(), weight));
}

Vector sum_of(Vector a, const Vector& b) {
  std::ranges::transform(a, b, a.begin(), std::plus());
  return a;
}

Generator marched_mean(const Snapshots& snapshots, Vector inside) {
  const SolveSettings& settings = snapshots.region().problem().solve;
  const double negligible =
      settings.relative ? least_occupation : negligible_share * settings.tolerance;
  const double shortest = first_step * snapshots.pace();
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
      const EulerStep step(snapshots.at(time + length / 2).generator, length);
      const Vector occupation = step.occupation(std::move(inside));
      mean.add(step.generator(), occupation);
      inside = step.still_inside(occupation);
      time = std::max(time + length, just_after(time));
    }
    if (std::reduce(inside.begin(), inside.end()) < negligible) break;
  }
  const EulerStep rest(snapshots.later(), INFINITY);
  mean.add(rest.generator(), rest.occupation(std::move(inside)));
  mean.add_evenly(rest.generator(), least_occupation, 1);
  return mean.generator();
}

/// Paths start at all times of the year. A sweep through the year shares out each row's time among
/// the steps, and the mean generator then corrects its total (iterative aggregation).
Generator periodic_mean(const Snapshots& snapshots) {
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
  const Vector source = std::reduce(sources.begin() + 1, sources.end(), sources.front(), sum_of);
  Vector inside(source.size());
  for (int pass = 1;; ++pass) {
    MeanGenerator mean;
    Vector total(source.size());
    for (const bool counts : {false, true}) {
      for (std::size_t n = 0; n < steps.size(); ++n) {
        const Vector occupation = steps[n].occupation(sum_of(std::move(inside), sources[n]));
        inside = steps[n].still_inside(occupation);
        if (!counts) continue;
        mean.add(steps[n].generator(), occupation);
        mean.add_evenly(steps[n].generator(), least_occupation, 1 / period);
        total = sum_of(std::move(total), steps[n].generator().on_live_rows(occupation));
      }
    }
    if (pass == aggregations) return mean.generator();
    const Vector corrected = EulerStep(mean.generator(), INFINITY).occupation(source);
    if (!(largest_magnitude(Sharing::alone, corrected) < 1 / least_occupation))
      return mean.generator();
    for (std::size_t i = 0; i < inside.size(); ++i)
      inside[i] = corrected[i] * (total[i] > least_occupation ? inside[i] / total[i] : 1 / period);
  }
}

}  // namespace

Discretisation averaged_pilot(const Snapshots& snapshots) {
  Discretisation pilot = snapshots.at(snapshots.timeline().start());
  pilot.generator = snapshots.timeline().ending() == Timeline::Ending::repeats
                        ? periodic_mean(snapshots)
                        : marched_mean(snapshots, all_starts(pilot, 1));
  return pilot;
}

}  // namespace dynkin::backward
