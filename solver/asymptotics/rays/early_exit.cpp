#include "solver/asymptotics/rays/early_exit.hpp"

#include <algorithm>
#include <numeric>

#include "solver/asymptotics/rays/saddle_layer.hpp"
#include "solver/flow/ode.hpp"

namespace dynkin::rays {

namespace {

constexpr double most_early_chance = 0.03;
constexpr double safety = 3;  // the Gaussian spread gives the chance only roughly

struct Spread {
  Vec at;
  Mat covariance;
};

std::vector<Spread> spreads_from(const Well& well, const PlanePoint& start) {
  const PlaneCoefficientTape coefficients(well.problem.model);
  const PlaneVectorFormula b = in_plane(well.problem.model.typed_drift);
  const Tape flow(std::array{b[0], b[1], derivative(b[0], 0), derivative(b[1], 0),
                             derivative(b[0], 1), derivative(b[1], 1)},
                  2);
  const auto system = [&](std::span<const double> y, std::span<double> rate) {
    std::array<double, 6> f{};
    flow.evaluate(y.first(2), f);
    const Mat growth = Mat(&f[2]) * symmetric(y[2], y[3], y[4]);
    const Mat change = growth + growth.transpose() + noise_matrix(coefficients.at({y[0], y[1]}));
    std::ranges::copy(std::array{f[0], f[1], change(0, 0), change(0, 1), change(1, 1)},
                      rate.begin());
  };
  const Vec sd = well.linear.factor().rowwise().norm();
  flow::OdeOptions options;
  options.accuracy = {1e-6, {1e-3 * sd[0], 1e-3 * sd[1], sd[0] * sd[0], sd.prod(), sd[1] * sd[1]}};
  options.stop = [&](std::span<const double> y) {
    return well.linear.coordinates({y[0], y[1]}).norm() < 0.1;
  };
  options.samples_per_step = 2;
  options.max_steps = 5000;
  std::vector<Spread> spreads;
  for (const flow::OdeState& y :
       flow::integrate(system, {start[0], start[1], 0, 0, 0}, infinity, options).states)
    spreads.push_back({{y[0], y[1]}, symmetric(y[2], y[3], y[4])});
  return spreads;
}

/// exp(-z^2 / 2), for a level that is z standard deviations away. The noise on the way to it is
/// taken as linear, which makes this exact for a population that grows from a few.
double reaching_chance(const PlaneCoefficientTape& coefficients, const geometry::LevelSet& level,
                       const Spread& spread) {
  const auto [height, gradient] = level.tangent(as_point(spread.at));
  const Vec n(gradient[0], gradient[1]);
  const auto noise = [&](const Vec& x) {
    return n.dot(noise_matrix(coefficients.at(as_point(x))) * n);
  };
  const double ratio = noise(spread.at - height * n / n.squaredNorm()) / noise(spread.at);
  const double z = height / std::sqrt(n.dot(spread.covariance * n)) *
                   (ratio >= 0 && ratio < 1 ? 2 / (1 + std::sqrt(ratio)) : 1);
  return std::isnan(z) ? 0 : std::exp(-z * z / 2);
}

/// For each exit, and last for the saddles together.
std::vector<double> early_chances(const Well& well, const PlanePoint& start,
                                  const std::vector<PlanePoint>& saddles) {
  const Model& model = well.problem.model;
  const PlaneCoefficientTape coefficients(model);
  const std::vector<Spread> spreads = spreads_from(well, start);

  // Beyond what the paths that have settled have.
  const auto chance_of = [&](const Expression& formula, std::span<const Spread> part) {
    double chance = 0;
    const geometry::LevelSet level(formula, 2);
    const double settled =
        reaching_chance(coefficients, level, {as_vec(well.attractor), well.covariance});
    for (const Spread& spread : part)
      chance = std::max(chance, reaching_chance(coefficients, level, spread) - settled);
    return chance;
  };
  std::vector<double> chances;
  for (const Exit& exit : well.problem.exits)
    chances.push_back(chance_of(level_function(exit.condition), spreads));
  chances.push_back(0);
  for (const PlanePoint& saddle : saddles) {
    // The separatrix is known only where the path is close to its saddle.
    const Vec u = well.linear.coordinates(saddle);

    const auto distance = [&](const Spread& s) {
      return (well.linear.coordinates(as_point(s.at)) - u).norm();
    };
    const auto is_far = [&](const Spread& s) { return distance(s) > 0.6 * u.norm(); };
    const auto nearest = std::ranges::min_element(spreads, {}, distance);
    const Vec w = saddle_layer(model, saddle).across;
    chances.back() += chance_of(
        w[0] * (Expression::variable(0) - saddle[0]) + w[1] * (Expression::variable(1) - saddle[1]),
        {nearest, std::find_if(nearest, spreads.end(), is_far)});
  }
  return chances;
}

}  // namespace

WeakNoiseLaw law_from_start(WeakNoiseLaw law, const Well& well, const PlanePoint& start,
                            const std::vector<PlanePoint>& saddles) {
  const std::vector<double> chances = early_chances(well, start, saddles);
  const double chance = std::reduce(chances.begin(), chances.end());
  if (chance < most_early_chance) {
    law.log_mean_time.error += safety * chance;
    for (std::size_t k = 0; k < law.shares.size() && law.shares.size() > 1; ++k) {
      Estimate& share = law.shares[k];
      share.error += safety * (share.value * chance + chances[k] + chances.back());
      if (!(safety * chances[k] > share.value)) continue;
      share = {};
      if (law.remark.empty())
        law.remark =
            "not every exit has a probability: a rare one is taken mostly by paths that have not "
            "yet settled";
    }
    return law;
  }
  if (std::isfinite(law.log_mean_time.value)) {
    law.remark =
        "the rays give no mean time: too many paths leave, or turn to another attractor, before "
        "they settle";
  }
  return {{}, std::vector<Estimate>(law.shares.size()), law.remark};
}

}  // namespace dynkin::rays
