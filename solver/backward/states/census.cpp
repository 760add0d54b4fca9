#include "solver/backward/states/census.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <random>

#include "models/formulas/input_error.hpp"
#include "models/geometry/jump_list.hpp"
#include "models/geometry/vectors.hpp"
#include "solver/backward/chain/state_set.hpp"
#include "solver/backward/generator/capacity.hpp"
#include "solver/backward/states/far_fates.hpp"
#include "solver/backward/states/hull.hpp"
#include "solver/flow/trajectory.hpp"
#include "solver/linear/cancellation.hpp"
#include "solver/linear/ranks.hpp"

namespace dynkin::backward {

namespace {

/// The jumps listed for a sample: a short one, and a long one if that has too few recaptures.
constexpr std::array sample_sizes{3e5, 5e6};
constexpr double enough_recaptured = 0.5;
/// Paths that cross share several states, so fewer recaptures say only that the range is large.
constexpr double least_recaptured = 5;
constexpr double paths_per_sample = 4;  // at least
/// A variable whose spread is so many of its steps has Gaussian tails.
constexpr double wide_spread = 2;
/// In standard deviations. Beyond, the time to get there overflows.
constexpr double farthest_exit = 36;
constexpr int most_doublings = 40;

struct Spread {
  double count = 0;
  State sums;
  State squares;

  explicit Spread(int dimension) : sums(State::zero(dimension)), squares(sums) {}
  void add(const State& state) {
    ++count;
    for (int i = 0; i < state.dimension(); ++i) {
      sums[i] += state[i];
      squares[i] += state[i] * state[i];
    }
  }
  double mean(int i) const { return sums[i] / count; }
  double sd(int i) const {
    return std::sqrt(std::max(squares[i] / count - mean(i) * mean(i), 0.0));
  }
};

/// A path that did not leave.
struct UnfinishedPath {
  Spread second_half;
  State end;
  double extent = 1;           ///< in lattice steps, along the axis on which it went farthest
  double drift = 0;            ///< likewise, how far the flow goes on from its end
  bool is_in_transit = false;  ///< to an exit, or to an attractor that is yet far off
};

struct PathSample {
  StateSet states;
  std::vector<int> stages{};  ///< of each state: the octave of the steps to its first visit
  std::vector<UnfinishedPath> unfinished{};
  double steps = 0;
  double jumps = 0;
};

/// In lattice steps, along any one axis.
double farthest_from(const State& state, std::span<const State> points, const Model& model) {
  double farthest = 0;
  for (int i = 0; i < state.dimension(); ++i) {
    const double step = lattice_step(model, i);
    for (const State& point : points)
      farthest = std::max(farthest, std::abs(point[i] - state[i]) / step);
  }
  return farthest;
}

UnfinishedPath unfinished_path(const Case& problem, std::span<const State> points) {
  const State& end = points.back();
  UnfinishedPath path{Spread(end.dimension()), end, 1 + farthest_from(end, points, problem.model)};
  for (const State& point : points.subspan(points.size() / 2)) path.second_half.add(point);
  const flow::Trajectory ahead = follow(flow::Flow(problem, problem.model.drift), end);
  if (ahead.fate != flow::Fate::infinity)
    path.drift = farthest_from(end, ahead.points, problem.model);
  path.is_in_transit = ahead.fate == flow::Fate::exit || path.drift > path.extent;
  return path;
}

/// Paths that run off or are trapped do not count, as their states need not be listed.
PathSample sample_paths(const Case& problem, std::span<const State> origins, double size,
                        std::mt19937_64& random) {
  const ExitTest exits(problem.exits);
  geometry::JumpList list(problem);
  PathSample sample{StateSet(problem.model.dimension())};
  std::vector<State> path;
  for (std::size_t number = 0; sample.jumps < size; ++number) {
    linear::checkpoint();
    const double last = ++sample.jumps + size / paths_per_sample;
    path.clear();
    State state = origins[number % origins.size()];
    while (sample.jumps < last && !exits.any(state)) {
      const std::span<const geometry::Jump> jumps = list.from(path.emplace_back(state));
      if (jumps.empty()) break;
      double total = 0;
      for (const geometry::Jump& jump : jumps) total += jump.rate;
      double left = total * std::ldexp(static_cast<double>(random() >> 11U), -53);
      auto chosen = jumps.begin();
      while (chosen + 1 != jumps.end() && (left -= chosen->rate) >= 0) ++chosen;
      state = geometry::moved(state, chosen->change, 1);
      sample.jumps += static_cast<double>(jumps.size());
      ++sample.steps;
    }
    if (sample.jumps >= last && !exits.any(state)) {
      if (!may_exit(problem, hull_from(problem, state)) || !runaway_axes(problem, state).empty())
        continue;
      sample.unfinished.push_back(unfinished_path(problem, path));
    }
    for (std::size_t k = 0; k < path.size(); ++k) {
      if (sample.states.insert(path[k]) == std::ssize(sample.stages))
        sample.stages.push_back(static_cast<int>(std::bit_width(k)));
    }
  }
  return sample;
}

struct Recapture {
  double range = 0;
  double share = 0;  ///< of the first sample's states, that the second has too
};

Recapture recapture(const PathSample& first, const PathSample& second) {
  struct Counts {
    double first = 0;
    double second = 0;
    double common = 0;
  };
  std::array<Counts, std::numeric_limits<int>::digits> stages{};
  for (int k = 0; k < first.states.size(); ++k) {
    ++stages[first.stages[k]].first;
    if (second.states.find(first.states[k]) >= 0) ++stages[first.stages[k]].common;
  }
  for (const int stage : second.stages) ++stages[stage].second;
  Recapture found;
  for (const auto& [a, b, common] : stages) {
    found.range += std::max(a * b / std::max(common, least_recaptured), (a + b) / 2);
    found.share += common / std::max(first.states.size(), 1);
  }
  return found;
}

/// In lattice steps along an axis, to within a factor of 2; or 0 if there is none.
double distance_to_exit(const Case& problem, const State& state) {
  const ExitTest exits(problem.exits);
  for (int doublings = 0; doublings < most_doublings; ++doublings) {
    const double steps = std::ldexp(1, doublings);
    for (int i = 0; i < state.dimension(); ++i) {
      for (const double way : {1, -1}) {
        State point = state;
        point[i] += way * steps * lattice_step(problem.model, i);
        if (exits.any(geometry::clamped(point, problem.domain))) return steps / 2;
      }
    }
  }
  return 0;
}

/// The length of whole paths over that of the sample's. One that has not left has yet to go as far
/// as the flow takes it, and at least to the nearest exit.
double length_factor(const Case& problem, const std::vector<UnfinishedPath>& paths) {
  double factor = 1;
  for (const UnfinishedPath& path : paths) {
    factor += std::max(path.drift, distance_to_exit(problem, path.end)) / path.extent /
              static_cast<double>(paths.size());
  }
  return factor;
}

/// How far the nearest exit lies along an axis, in standard deviations, if the paths that did not
/// leave have all settled about one point; otherwise 0.
double depth_of_well(const Case& problem, const std::vector<UnfinishedPath>& paths) {
  if (paths.size() < 2 || std::ranges::any_of(paths, &UnfinishedPath::is_in_transit)) return 0;
  const Spread& first = paths.front().second_half;
  State centre = first.sums;
  for (int i = 0; i < centre.dimension(); ++i) {
    centre[i] = std::round(first.mean(i));
    for (const UnfinishedPath& other : paths) {
      if (std::abs(other.second_half.mean(i) - first.mean(i)) > first.sd(i)) return 0;
    }
  }
  const ExitTest exits(problem.exits);
  for (double depth = 1; depth < farthest_exit; ++depth) {
    State low = centre;  // an exit may need several variables to vanish
    for (int i = 0; i < centre.dimension(); ++i) {
      for (const double way : {1, -1}) {
        State point = centre;
        point[i] += std::round(way * depth * first.sd(i));
        point = geometry::clamped(point, problem.domain);
        if (exits.any(point)) return depth;
        low[i] = point[i];
      }
    }
    if (exits.any(low)) return depth;
  }
  return 0;
}

/// A Gaussian's samples range over (4 pi)^(d/2) standard cells, and its tails fill a ball.
double tail_factor(const Case& problem, const PathSample& sample, double depth, double loss) {
  Spread spread(problem.model.dimension());
  for (int k = 0; k < sample.states.size(); ++k) spread.add(State(sample.states[k]));
  double wide = 0;
  for (int i = 0; i < spread.sums.dimension(); ++i)
    wide += spread.sd(i) > wide_spread * lattice_step(problem.model, i) ? 1 : 0;
  const double squared_radius = depth * depth - 2 * std::log(std::min(loss, 1.0));
  // A path's own direction has no tails.
  const double half = std::max(wide - (depth > 0 ? 0 : 1), 0.0) / 2;
  return std::max(std::pow(squared_radius / 4, half) / std::tgamma(half + 1), 1.0);
}

}  // namespace

double state_capacity(const Case& problem, double jumps) {
  constexpr double share_of_memory = 0.7;
  constexpr double bytes_per_jump = 21;  // in the matrix, and by diagonals
  constexpr double other_bytes = 260;    // mostly the iteration's vectors
  const double bytes = other_bytes + bytes_per_jump * jumps + 8.0 * problem.model.dimension() +
                       16.0 * static_cast<double>(problem.exits.size());
  const double largest_index = std::numeric_limits<int>::max();
  return std::min({share_of_memory * machine_bytes() * ranks::count() / bytes, largest_index / 2,
                   largest_index / 2 * ranks::count() / std::max(jumps, 1.0)});
}

Census take_census(const Case& problem, std::span<const State> origins, double loss) {
  std::mt19937_64 random;  // NOLINT(cert-msc32-c, cert-msc51-cpp): every rank must draw alike
  Census census;
  for (const double size : sample_sizes) {
    const PathSample first = sample_paths(problem, origins, size, random);
    const auto [range, share] = recapture(first, sample_paths(problem, origins, size, random));
    const double depth = depth_of_well(problem, first.unfinished);
    const double length = depth > 0 ? 1 : length_factor(problem, first.unfinished);
    const double states = range * length * tail_factor(problem, first, depth, loss);
    census = {std::min(states, states_in_hulls(problem)),
              state_capacity(problem, first.jumps / std::max(first.steps, 1.0))};
    if (share >= enough_recaptured) break;
  }
  return census;
}

void require_room_for_states(const Census& census) {
  if (!census.is_too_large()) return;
  throw InputError(fmt::format(
      "the chain is too large to solve state by state: about {:.0e} states or more matter, and the "
      "memory holds {:.1e}; `dynkin simulate` has no such limit",
      census.states, census.capacity));
}

}  // namespace dynkin::backward
