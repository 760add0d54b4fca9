#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <numeric>

#include "solver/backward/generator/law_moments.hpp"
#include "solver/backward/unsteady/evolution.hpp"
#include "solver/backward/unsteady/march.hpp"
#include "solver/backward/unsteady/period_map.hpp"

namespace dynkin::backward {

namespace {

constexpr std::size_t most_march_steps = 50000;
/// Of a step's tolerance, for what is left; conditional times need that much for a chance of 1e-3.
constexpr double remainder_share = 1e-3;
constexpr double least_variance_share = 1e-6;
/// The quantiles are all found by the time that this much is inside.
constexpr double last_quantile_mass = 1e-3;

StartMoments with_fluxes(StartMoments moments, const StepFlux& flux, double start, double unit) {
  const int stages = static_cast<int>(flux.amounts.rows()) - 1;
  for (int i = 0; i <= stages; ++i) {
    const double node = i < stages ? radau(stages).nodes[i] : 1;
    const double time = std::lerp(flux.times.upper, flux.times.lower, node) - start;
    for (int k = 0; k < flux.amounts.cols(); ++k) {
      const double amount = flux.amounts(i, k);
      moments.probability[k] += amount;
      if (k == std::ssize(moments.weighted_time)) continue;
      moments.weighted_time[k] += amount * time;
      moments.mean_time += amount * time;
      moments.second_moment += amount * time * (time / unit);
    }
  }
  return moments;
}

/// The paths still inside go on as the steady problem says, `elapsed` later.
StartMoments with_steady_rest(StartMoments moments, const Vector& inside, const Moments& steady,
                              double elapsed) {
  const auto mean_of = [&](const Vector& field) {
    return field.empty() ? 0 : dot(Sharing::alone, inside, field);
  };
  for (std::size_t k = 0; k < moments.probability.size(); ++k) {
    const double probability = mean_of(steady.probability[k]);
    moments.probability[k] += probability;
    if (k == moments.weighted_time.size()) break;
    const double time = mean_of(steady.weighted_time[k]);
    moments.weighted_time[k] += time + elapsed * probability;
    moments.mean_time += time + elapsed * probability;
    moments.second_moment += (2 * time + elapsed * probability) * (elapsed / steady.time_unit);
  }
  moments.second_moment += mean_of(steady.second_moment);
  return moments;
}

/// Those inside are taken to last as long again, or as the last third of the march suggests, or
/// as long as any could in the end.
Remainder remainder_of(const Paths& paths, const StartMoments& moments, double start, double unit) {
  const double mass = paths.masses.back();
  if (mass == 0) return {};
  const double now = paths.fluxes.back().times.upper;
  const auto recent =
      std::ranges::lower_bound(paths.fluxes, std::lerp(start, now, 2.0 / 3), {},
                               [](const StepFlux& flux) { return flux.times.upper; });
  const double decay = std::log(paths.masses[recent - paths.fluxes.begin()] / mass);
  const double stay =
      std::max({now - start, (now - recent->times.lower) / std::max(decay, 0.0), unit});
  const double lost = 2 * mass * stay * (stay / unit);
  return {mass, std::isinf(lost) ? INFINITY : mass + lost / std::abs(moments.second_moment)};
}

/// The steady problem that follows the steps.
struct SettledProblem {
  explicit SettledProblem(const Snapshots& snapshots)
      : discretisation(snapshots.at(snapshots.timeline().end())),
        system(discretisation.generator.matrix, LinearMethod::subtraction_free) {}

  Discretisation discretisation;
  LinearSystem system;
};

/// Only a unit of time, unless the model settles.
Moments settled_moments(const Snapshots& snapshots, const SettledProblem* settled) {
  Moments moments{{}, {}, {}, {}, 0};
  if (settled != nullptr) moments = solve_moments(settled->discretisation, settled->system);
  // If all rows are stopped in the end, the second moment is 0 in any unit.
  moments.time_unit = std::max(moments.time_unit, 1e-100 * snapshots.pace());
  return moments;
}

class MarchedEvolution {
 public:
  MarchedEvolution(const Snapshots& snapshots, const TimeScheme& scheme, const Horizon& horizon)
      : timeline_(snapshots.timeline()),
        settings_(snapshots.region().problem().solve),
        horizon_(horizon),
        rest_(timeline_.ending() == Timeline::Ending::settles
                  ? std::make_unique<const SettledProblem>(snapshots)
                  : nullptr),
        settled_(settled_moments(snapshots, rest_.get())),
        march_(snapshots, scheme, settled_.time_unit) {
    result_.scheme = scheme;
    result_.factors_held = scheme.stages;
    result_.moments = settled_;
    const int exits = static_cast<int>(snapshots.region().problem().exits.size());
    result_.reached.resize(exits);
    for (const Paths& paths : march_.paths())
      result_.starts.push_back({paths.at_once, std::vector<double>(exits)});
    for (int k = 0; k < exits && !settled_.probability.empty(); ++k)
      result_.reached[k] = largest_magnitude(Sharing::alone, settled_.probability[k]) > 0 ? 1 : 0;
  }

  Evolution result() && {
    while (!has_settled() && !is_spent() && result_.steps.size() < most_march_steps &&
           march_.advance()) {
      result_.steps.push_back(march_.paths().front().fluxes.back().times);
      double& inside = result_.inside.emplace_back(0);
      for (std::size_t s = 0; s < result_.starts.size(); ++s) {
        inside = std::max(inside, march_.paths()[s].masses.end()[-2]);
        result_.starts[s] =
            with_fluxes(std::move(result_.starts[s]), march_.paths()[s].fluxes.back(),
                        timeline_.start(), result_.moments.time_unit);
      }
    }
    result_.endless = march_.endless();
    for (std::size_t s = 0; s < result_.starts.size(); ++s) {
      add_rewards(s);
      finish(s);
    }
    for (int k = 0; k < std::ssize(result_.reached); ++k)
      result_.reached[k] |= march_.reaches(k) ? 1 : 0;
    result_.moments.solve_error += march_.is_stable() ? march_.residual() : INFINITY;
    return std::move(result_);
  }

 private:
  bool is_steady() const {
    return timeline_.ending() == Timeline::Ending::settles && march_.time() >= timeline_.end();
  }

  /// The law of the time needs the march to go on.
  bool has_settled() const {
    if (!is_steady() || settings_.times.empty()) return is_steady();
    const auto is_gone = [](const Paths& paths) {
      return paths.masses.back() < last_quantile_mass;
    };
    return march_.elapsed() > just_after(std::ranges::max(settings_.times)) &&
           (march_.elapsed() > horizon_.last_time || std::ranges::all_of(march_.paths(), is_gone));
  }

  Remainder remainder(std::size_t s) const {
    return remainder_of(march_.paths()[s], result_.starts[s], timeline_.start(),
                        result_.moments.time_unit);
  }

  /// Of the second moment. The spread of a nearly certain time feels a remainder that much more.
  double variance_share(std::size_t s) const {
    const StartMoments& moments = result_.starts[s];
    const double mean = moments.mean_time;
    const double share = 1 - mean / result_.moments.time_unit * mean / moments.second_moment;
    return share > least_variance_share ? share : least_variance_share;
  }

  bool is_spent() const {
    for (std::size_t s = 0; s < result_.starts.size() && !result_.steps.empty(); ++s) {
      double scale = remainder_share;
      for (const double probability : result_.starts[s].probability)
        scale = settings_.relative && probability > 0 ? std::min(scale, probability) : scale;
      const auto [probability, time] = remainder(s);
      const double allowed = result_.scheme.tolerance * scale;
      if (!(probability <= allowed &&
            (!horizon_.has_finite_moments || time <= 10 * allowed * variance_share(s))))
        return false;
    }
    return !result_.steps.empty();
  }

  void add_rewards(std::size_t s) {
    const Paths& paths = march_.paths()[s];
    StartMoments& moments = result_.starts[s];
    moments.rewards = march_.rewards();
    moments.earned = paths.totals;
    ExitTally tally = paths.exits;
    for (std::size_t k = 0; k < moments.earned.size() && is_steady(); ++k) {
      moments.earned[k] += dot(Sharing::alone, paths.inside, settled_.earned[k]);
      if (rest_->discretisation.payoffs.endless[k / 2] != 0) result_.endless[k / 2] = 1;
    }
    if (!settings_.exit_points) return;
    if (is_steady())
      tally.add(reward_stages(rest_->discretisation), rest_->system.solve_transposed(paths.inside));
    result_.exit_laws.push_back(tally.laws(static_cast<int>(result_.reached.size())));
    moments = with_exit_points(std::move(moments), result_.exit_laws.back());
  }

  void finish(std::size_t s) {
    const Paths& paths = march_.paths()[s];
    StartMoments& moments = result_.starts[s];
    result_.remainders.push_back(is_steady() ? Remainder{} : remainder(s));
    double total = is_steady() ? 0 : std::reduce(paths.inside.begin(), paths.inside.end());
    if (is_steady())
      moments =
          with_steady_rest(std::move(moments), paths.inside, result_.moments, march_.elapsed());
    total += std::reduce(moments.probability.begin(), moments.probability.end());
    result_.moments.solve_error = std::max(result_.moments.solve_error, std::abs(total - 1));
    if (settings_.times.empty()) return;
    const auto within = [fluxes = paths.fluxes, at_once = paths.at_once,
                         start = timeline_.start()](double elapsed) -> Eigen::VectorXd {
      return left_by(fluxes, start + elapsed) +
             Eigen::Map<const Eigen::VectorXd>(at_once.data(), std::ssize(at_once));
    };
    const bool ends_early = march_.elapsed() < std::ranges::max(settings_.times);
    result_.laws.push_back({within, result_.steps.front().upper - timeline_.start(),
                            march_.elapsed(), ends_early ? paths.masses.back() : 0});
  }

  const Timeline& timeline_;
  const SolveSettings& settings_;
  Horizon horizon_;
  std::unique_ptr<const SettledProblem> rest_;
  Moments settled_;
  March march_;
  Evolution result_;
};

/// None, if shorter steps would not mend the larger error.
std::vector<double> scaled_answers(const Evolution& evolution, bool is_relative) {
  std::vector<double> answers;
  for (std::size_t s = 0; s < evolution.starts.size(); ++s) {
    const double error = evolution.remainders[s].probability + evolution.moments.solve_error;
    if (!(error < evolution.scheme.tolerance)) return {};
    for (const double p : evolution.starts[s].probability)
      answers.push_back(is_relative ? std::log(p) : p);
    answers.push_back(std::log(evolution.starts[s].mean_time));
  }
  return answers;
}

}  // namespace

Evolution marched_evolution(const Snapshots& snapshots, TimeScheme scheme, bool finds_density,
                            const Horizon& horizon) {
  if (!finds_density) return MarchedEvolution(snapshots, scheme, horizon).result();
  std::map<double, Evolution> tried;
  scheme = with_settled_density(scheme, [&](const TimeScheme& each) {
    return scaled_answers(tried[each.density] = MarchedEvolution(snapshots, each, horizon).result(),
                          snapshots.region().problem().solve.relative);
  });
  return std::move(tried.at(scheme.density));
}

}  // namespace dynkin::backward
