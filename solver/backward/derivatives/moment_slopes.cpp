#include "solver/backward/derivatives/moment_slopes.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solver/backward/derivatives/plateaus.hpp"

namespace dynkin::backward {

namespace {

constexpr double field_round_off = 2e-16;
/// Of the tolerance, for the round-off in an elasticity.
constexpr double round_off_share = 0.1;
constexpr std::size_t most_hubs = 6;

/// One of the fields of Moments, with what decides its boundary values and its direct source.
struct Unknown {
  const Vector& field;
  int outcome = -1;  // on which it is 1
  const Reward* reward = nullptr;
  Deviations deviations{};
};

Vector mean_time_source(const Generator& generator, const Moments& moments) {
  Vector source = generator.on_live_rows(Vector(generator.live.size(), 1.0));
  for (std::size_t i = 0; i < source.size() && moments.outcomes > generator.exit_count; ++i) {
    source[i] = 0;
    for (int k = 0; k < generator.exit_count; ++k)
      source[i] += generator.live[i] * moments.probability[k][i];
  }
  return source;
}

/// At each row, what round-off in a field can do to its L u.
Vector noise_of(const Generator& generator, const Plateaus& plateaus, const Deviations& field) {
  const RateMatrix& matrix = generator.matrix;
  Vector noise(matrix.rows());
  for (int i = 0; i < matrix.rows(); ++i) {
    double rates = 0;
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k)
      rates += std::abs(matrix.rates[k]);
    noise[i] = field_round_off * rates * std::abs(field.sizes[plateaus.form_at(i)][i]);
  }
  return noise;
}

/// Each further hub is the row whose round-off does the most to the mean times.
Plateaus plateaus_for(const Discretisation& discretisation, const LinearSystem& system,
                      const Moments& moments, double tolerance) {
  const Generator& generator = discretisation.generator;
  std::vector<double> weights = discretisation.at_starts(moments.mean_time);
  for (double& weight : weights)
    weight = weight > 0 ? 1 / weight / static_cast<double>(weights.size()) : 0;
  const Vector occupation = system.solve_transposed(discretisation.start_source(weights));
  const Vector source = mean_time_source(generator, moments);
  for (Plateaus plateaus(generator);;) {
    const std::vector<int>& hubs = plateaus.hubs();
    Vector harm = noise_of(generator, plateaus, plateaus.deviations(moments.mean_time, source));
    for (std::size_t i = 0; i < harm.size(); ++i) harm[i] *= std::abs(occupation[i]);
    harm = whole_vector(generator.sharing(), harm);
    const int worst = static_cast<int>(std::ranges::max_element(harm) - harm.begin());
    if (!(std::reduce(harm.begin(), harm.end()) > round_off_share * tolerance) ||
        hubs.size() == most_hubs || std::ranges::count(hubs, worst) > 0)
      return plateaus;
    plateaus = Plateaus(std::move(plateaus), worst);
  }
}

class SlopeSolver {
 public:
  SlopeSolver(const Discretisation& discretisation, const LinearSystem& system,
              const Moments& moments, double tolerance)
      : discretisation_(discretisation),
        generator_(discretisation.generator),
        system_(system),
        moments_(moments),
        plateaus_(plateaus_for(discretisation, system, moments, tolerance)) {
    for (int k = 0; k < moments.outcomes; ++k)
      add({moments.probability[k], k}, generator_.rates_into(k));
    for (int k = 0; k < generator_.exit_count; ++k)
      add({moments.weighted_time[k]}, generator_.on_live_rows(moments.probability[k]));
    add({moments.mean_time}, mean_time_source(generator_, moments));
    add({moments.second_moment}, generator_.on_live_rows(moments.mean_time, 2 / moments.time_unit));
    for (std::size_t k = 0; k < moments.rewards.size(); ++k) {
      add({moments.earned[k], -1, &moments.rewards[k]},
          reward_rates(reward_stages(discretisation), moments.rewards[k]));
    }
    own_ = effects_of(discretisation);
    time_noise_ = noise_of(generator_, plateaus_, unknowns_[mean_time()].deviations);
  }

  void add_change(const std::optional<VariedMesh>& varied) {
    std::vector<Effect>& change = changes_.emplace_back();
    if (!varied) return;
    change = effects_of(varied->discretisation);
    const auto slope = [&](double after, double before) { return (after - before) / varied->step; };
    for (std::size_t n = 0; n < change.size(); ++n) {
      for (const auto part : {&Effect::at_rows, &Effect::at_starts})
        std::ranges::transform(change[n].*part, own_[n].*part, (change[n].*part).begin(), slope);
    }
  }

  StartSlopes slopes_at(std::size_t start) const {
    Vector first = occupation_from(discretisation_, system_, start);
    const Vector second =
        system_.solve_transposed(generator_.on_live_rows(first, 1 / moments_.time_unit));
    StartSlopes slopes;
    for (const std::vector<Effect>& change : changes_) {
      slopes.by_mesh.push_back(
          change.empty() ? std::nullopt : std::optional(slope_of(change, start, first, second)));
    }
    for (double& time : first) time = std::abs(time);
    const double mean = own_[mean_time()].at_starts[start];
    if (mean > 0) slopes.round_off = dot(generator_.sharing(), first, time_noise_) / mean;
    return slopes;
  }

 private:
  /// L u + f, and the probes of u; or the derivatives of these.
  struct Effect {
    Vector at_rows;
    Vector at_starts;
  };

  std::size_t mean_time() const { return moments_.outcomes + generator_.exit_count; }

  void add(Unknown unknown, const Vector& source) {
    unknown.deviations = plateaus_.deviations(unknown.field, source);
    unknowns_.push_back(std::move(unknown));
  }

  Vector generated(const Discretisation& by, const Unknown& unknown) const {
    const auto& [field, outcome, reward, deviations] = unknown;
    const RateMatrix& matrix = by.generator.matrix;
    Vector sums = reward != nullptr && reward->is_earned_inside()
                      ? reward_rates(reward_stages(by), *reward)
                      : Vector(matrix.rows());
    for (int i = 0; i < matrix.rows(); ++i) {
      const Vector& u = deviations.values[plateaus_.form_at(i)];
      const double here = u[matrix.first_row + i];
      double sum = 0;
      for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k)
        sum += matrix.rates[k] * (u[matrix.columns[k]] - here);
      sums[i] += sum;
    }
    for (const Outflow& outflow : by.generator.outflows) {
      const std::size_t form = plateaus_.form_at(outflow.row);
      const double there = reward != nullptr            ? reward->on_leaving(by.payoffs, outflow)
                           : outflow.outcome == outcome ? 1
                                                        : 0;
      sums[outflow.row] += outflow.rate * (there - deviations.offsets[form] -
                                           deviations.values[form][matrix.first_row + outflow.row]);
    }
    return sums;
  }

  std::vector<Effect> effects_of(const Discretisation& by) const {
    std::vector<Effect> effects;
    for (const Unknown& unknown : unknowns_) {
      effects.push_back(
          {generated(by, unknown), unknown.reward != nullptr
                                       ? reward_at_starts(by, unknown.field, *unknown.reward)
                                       : by.at_starts(unknown.field, unknown.outcome)});
    }
    return effects;
  }

  /// `second` is the adjoint of `first`, over the unit of time.
  StartMoments slope_of(const std::vector<Effect>& change, std::size_t start, const Vector& first,
                        const Vector& second) const {
    const auto direct = [&](std::size_t n) {
      return change[n].at_starts[start] + dot(generator_.sharing(), first, change[n].at_rows);
    };
    const auto as_source = [&](std::size_t n) {
      return dot(generator_.sharing(), second, change[n].at_rows);
    };
    StartMoments slope;
    for (int k = 0; k <= generator_.exit_count; ++k)
      slope.probability.push_back(k < moments_.outcomes ? direct(k) : 0);
    for (int k = 0; k < generator_.exit_count; ++k)
      slope.weighted_time.push_back(direct(moments_.outcomes + k) +
                                    moments_.time_unit * as_source(k));
    // These two are finite only if paths leave for sure, and the mean time's source is then 1.
    slope.mean_time = direct(mean_time());
    slope.second_moment = direct(mean_time() + 1) + 2 * as_source(mean_time());
    for (std::size_t n = mean_time() + 2; n < change.size(); ++n) slope.earned.push_back(direct(n));
    return slope;
  }

  const Discretisation& discretisation_;
  const Generator& generator_;
  const LinearSystem& system_;
  const Moments& moments_;
  Plateaus plateaus_;
  std::vector<Unknown> unknowns_;
  std::vector<Effect> own_;
  Vector time_noise_;
  std::vector<std::vector<Effect>> changes_;  // empty for a mesh that could not be varied
};

}  // namespace

std::vector<StartSlopes> moment_slopes(
    const Discretisation& discretisation, const LinearSystem& system, const Moments& moments,
    std::size_t count, const std::function<std::optional<VariedMesh>(std::size_t)>& varied,
    double tolerance) {
  SlopeSolver solver(discretisation, system, moments, tolerance);
  for (std::size_t k = 0; k < count; ++k) solver.add_change(varied(k));
  std::vector<StartSlopes> slopes;
  for (std::size_t s = 0; s < discretisation.starts.size(); ++s)
    slopes.push_back(solver.slopes_at(s));
  return slopes;
}

}  // namespace dynkin::backward
