#include "solver/backward/states/escape.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "models/geometry/bounds.hpp"
#include "models/geometry/vectors.hpp"
#include "solver/backward/generator/rewards.hpp"
#include "solver/backward/states/far_fates.hpp"
#include "solver/backward/states/hull.hpp"
#include "solver/linear/ranks.hpp"
#include "solver/linear/rate_matrix.hpp"

namespace dynkin::backward {

namespace {

constexpr int states_tried_for_escape = 8;
constexpr int most_samples = 30;
constexpr double farthest_count = 1e15;

double total_loss(const std::vector<Loss>& losses) {
  double sum = 0;
  for (const Loss& loss : losses) sum += loss.probability;
  return sum_over_ranks(linear::Sharing::all_ranks, sum);
}

/// The axis along which a state is farthest from the start, and whether it lies above.
std::pair<int, bool> face_of(std::span<const double> state, const State& start) {
  int axis = 0;
  for (int i = 1; i < start.dimension(); ++i) {
    if (std::abs(state[i] - start[i]) > std::abs(state[axis] - start[axis])) axis = i;
  }
  return {axis, state[axis] > start[axis]};
}

/// Those that lie no farther out than the roots. `running` is 1 on the axes of the escape.
std::vector<Loss> losses_behind(std::vector<Loss> losses, const StateSet& own,
                                const StateSet& roots, const State& running) {
  // Along those axes, and along all.
  const auto distances = [&](std::span<const double> state) {
    std::array sums{0.0, 0.0};
    for (int i = 0; i < running.dimension(); ++i) {
      sums[0] += running[i] * std::abs(state[i]);
      sums[1] += std::abs(state[i]);
    }
    return sums;
  };
  std::array starts{0.0, 0.0};
  for (int k = 0; k < roots.size(); ++k) {
    const auto [along, all] = distances(roots[k]);
    starts = {std::max(starts[0], along), std::max(starts[1], all)};
  }
  std::erase_if(losses, [&](const Loss& loss) {
    const auto [along, all] = distances(own[loss.number]);
    return along > starts[0] || all > 2 * starts[1];
  });
  return losses;
}

/// Where a path goes that runs off along these axes, once it is `distance` beyond the state.
Box box_ahead(Box hull, std::span<const double> state, const State& start, const State& running,
              double distance) {
  for (int i = 0; i < start.dimension(); ++i) {
    if (running[i] == 0) continue;
    const bool rises =
        std::isinf(hull[i].upper) && (state[i] >= start[i] || std::isfinite(hull[i].lower));
    hull[i] = rises ? Range{state[i] + distance, INFINITY} : Range{-INFINITY, state[i] - distance};
  }
  return hull;
}

State marks_on(std::span<const int> axes, State marks) {
  for (const int axis : axes) marks[axis] = 1;
  return marks;
}

}  // namespace

std::vector<State> loss_sample(const StateSet& own, const std::vector<Loss>& losses, int size) {
  const double step = total_loss(losses) / size;
  std::vector<State> sample;
  double ahead = step / 2;
  for (const auto& [number, probability] : losses) {
    ahead -= probability;
    if (!(ahead < 0)) continue;
    sample.emplace_back(own[number]);
    ahead = step + std::fmod(ahead, step);
  }
  return ranks::concatenate<State>(sample);
}

std::optional<Escape> escape_of(const Case& problem, const StateSet& own, const StateSet& roots,
                                std::vector<Loss> losses, double negligible) {
  const State& start = problem.starts.front();
  State running = State::zero(start.dimension());
  std::vector<Loss> unknown = losses;
  std::vector<double> integrands(problem.totals.size());
  // Whether all of a sample run off. Those that they stand for are then known.
  const auto runs_off = [&] {
    const std::vector<State> sample = loss_sample(own, unknown, states_tried_for_escape);
    for (const State& state : sample) {
      const std::vector<int> axes = runaway_axes(problem, state);
      if (axes.empty()) return false;
      running = marks_on(axes, running);
      const State own_axes = marks_on(axes, State::zero(start.dimension()));
      const Box hull = hull_from(problem, state);
      const auto known =
          std::stable_partition(unknown.begin(), unknown.end(), [&](const Loss& loss) {
            const std::span<const double> other = own[loss.number];
            return face_of(other, start) != face_of(state, start) ||
                   !geometry::contains(hull, other);
          });
      for (std::size_t k = 0; k < integrands.size(); ++k) {
        const auto ahead = [&](std::span<const double> from, double distance) {
          return geometry::largest_in(problem.totals[k].integrand,
                                      box_ahead(hull, from, start, own_axes, distance));
        };
        if (ahead(state, farthest_count) > 0) integrands[k] = INFINITY;
        for (const auto& [number, probability] : std::span(known, unknown.end())) {
          if (std::isfinite(integrands[k]) && probability > 0)
            integrands[k] += probability * std::min(ahead(own[number], 0), largest_integrand);
        }
      }
      unknown.erase(known, unknown.end());
    }
    return !sample.empty();
  };
  if (!runs_off()) return std::nullopt;
  for (int sample = 1; sample < most_samples && total_loss(unknown) > negligible; ++sample) {
    if (!runs_off()) break;
  }
  ranks::sum(integrands);
  return Escape{
      total_loss(unknown) + total_loss(losses_behind(std::move(losses), own, roots, running)),
      std::move(integrands)};
}

}  // namespace dynkin::backward
