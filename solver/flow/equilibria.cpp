// Newton's method starts from the seeds, and then from between the zeros found, for close triples.
#include "solver/flow/equilibria.hpp"

#include <algorithm>
#include <cmath>

#include "solver/flow/seeds.hpp"

namespace dynkin::flow {

namespace {

constexpr std::size_t most_isolated = 64;
constexpr std::size_t most_samples = 200;
constexpr double same_zero = 1e-6;

/// Whether Newton's method, started a little way off, settles on another zero about as far off.
bool is_on_continuum(const Flow& flow, const State& zero) {
  for (int axis = 0; axis < flow.dimension(); ++axis) {
    const auto other = nearby_zero(flow, flow.displaced(zero, axis, 1e-2));
    if (!other) continue;
    const double distance = relative_distance(flow, zero, *other);
    if (distance > 1e-3 && classify(flow, *other).type == EquilibriumType::degenerate) return true;
  }
  return false;
}

void try_seed(const Flow& flow, const State& seed, Equilibria& found) {
  const auto zero = nearby_zero(flow, seed);
  if (!zero) return;
  const auto is_same = [&](const Equilibrium& known) {
    return relative_distance(flow, known.at, *zero) < same_zero;
  };
  if (std::ranges::any_of(found.isolated, is_same)) return;
  Equilibrium equilibrium = classify(flow, *zero);
  if (equilibrium.type == EquilibriumType::degenerate && is_on_continuum(flow, *zero)) {
    // Far away, a drift that merely underflows looks the same.
    const bool flat = equilibrium.jacobian == Matrix(zero->size(), State::zero(flow.dimension()));
    if (!flat || flow.remoteness(*zero) <= neighbourhood) found.continuum.push_back(*zero);
  } else if (found.isolated.size() < most_isolated) {
    found.isolated.push_back(std::move(equilibrium));
  } else {
    found.truncated = true;
  }
}

/// Keeps samples that a plot around the starts can tell apart.
std::vector<State> thinned(const Flow& flow, const std::vector<State>& samples) {
  std::vector<State> kept;
  for (const State& sample : samples) {
    const auto is_close = [&](const State& other) {
      return flow.remoteness(geometry::moved(sample, other, -1)) < 0.04;
    };
    if (kept.size() < most_samples && std::ranges::none_of(kept, is_close)) kept.push_back(sample);
  }
  return kept;
}

}  // namespace

Equilibria find_equilibria(const Flow& flow) {
  Equilibria found;
  found.everywhere = flow.is_still();
  if (found.everywhere) return found;
  for (const State& seed : newton_seeds(flow)) {
    if (!found.truncated) try_seed(flow, seed, found);
  }
  for (std::size_t k = 1; k < found.isolated.size() && !found.truncated; ++k) {
    for (std::size_t l = 0; l < k; ++l) {
      const State sum = geometry::moved(found.isolated[k].at, found.isolated[l].at, 1);
      try_seed(flow, geometry::scaled(sum, 0.5), found);
    }
  }
  std::ranges::sort(found.isolated, std::ranges::lexicographical_compare, &Equilibrium::at);
  found.continuum = thinned(flow, found.continuum);
  return found;
}

}  // namespace dynkin::flow
