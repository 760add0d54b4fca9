#include "solver/backward/states/escape.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "models/geometry/vectors.hpp"
#include "solver/backward/states/far_fates.hpp"
#include "solver/backward/states/hull.hpp"
#include "solver/linear/ranks.hpp"
#include "solver/linear/rate_matrix.hpp"

namespace dynkin::backward {

namespace {

constexpr int states_tried_for_escape = 8;
constexpr int most_samples = 30;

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
  // Whether all of a sample run off. Those that they stand for are then known.
  const auto runs_off = [&] {
    const std::vector<State> sample = loss_sample(own, unknown, states_tried_for_escape);
    for (const State& state : sample) {
      const std::vector<int> axes = runaway_axes(problem, state);
      if (axes.empty()) return false;
      for (const int axis : axes) running[axis] = 1;
      const Box hull = hull_from(problem, state);
      std::erase_if(unknown, [&, face = face_of(state, start)](const Loss& loss) {
        const std::span<const double> other = own[loss.number];
        return face_of(other, start) == face && geometry::contains(hull, other);
      });
    }
    return !sample.empty();
  };
  if (!runs_off()) return std::nullopt;
  for (int sample = 1; sample < most_samples && total_loss(unknown) > negligible; ++sample) {
    if (!runs_off()) break;
  }
  return Escape{total_loss(unknown) +
                total_loss(losses_behind(std::move(losses), own, roots, running))};
}

}  // namespace dynkin::backward
