#include "solver/backward/states/census.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <random>

#include "models/formulas/input_error.hpp"
#include "models/geometry/jump_list.hpp"
#include "models/geometry/vectors.hpp"
#include "solver/backward/chain/state_set.hpp"
#include "solver/backward/generator/capacity.hpp"
#include "solver/backward/states/far_fates.hpp"
#include "solver/backward/states/hull.hpp"
#include "solver/linear/cancellation.hpp"
#include "solver/linear/ranks.hpp"

namespace dynkin::backward {

namespace {

/// The jumps listed for a sample: a short one, and a long one if that has too few recaptures.
constexpr std::array sample_sizes{3e5, 5e6};
constexpr double enough_recaptured = 0.5;
constexpr double paths_per_sample = 4;  // at least
/// A variable whose spread is so many of its steps has Gaussian tails.
constexpr double wide_spread = 2;
/// In standard deviations. Beyond, the time to get there overflows.
constexpr double farthest_exit = 36;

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

struct PathSample {
  StateSet states;
  std::vector<Spread> unfinished{};  ///< the second half of each path that did not leave
  double steps = 0;
  double jumps = 0;
};

/// Paths that run off or are trapped do not count, as their states need not be listed.
PathSample sample_paths(const Case& problem, double size, std::mt19937_64& random) {
  const ExitTest exits(problem.exits);
  geometry::JumpList list(problem);
  PathSample sample{StateSet(problem.model.dimension())};
  std::vector<State> path;
  for (std::size_t number = 0; sample.jumps < size; ++number) {
    linear::checkpoint();
    const double last = ++sample.jumps + size / paths_per_sample;
    path.clear();
    State state = problem.starts[number % problem.starts.size()];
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
      Spread& spread = sample.unfinished.emplace_back(state.dimension());
      for (std::size_t k = path.size() / 2; k < path.size(); ++k) spread.add(path[k]);
    }
    for (const State& visited : path) sample.states.insert(visited);
  }
  return sample;
}

/// How far the nearest exit lies along an axis, in standard deviations, if the paths that did not
/// leave have all settled about one point; otherwise 0.
double depth_of_well(const Case& problem, const std::vector<Spread>& paths) {
  if (paths.size() < 2) return 0;
  const Spread& first = paths.front();
  State centre = first.sums;
  for (int i = 0; i < centre.dimension(); ++i) {
    centre[i] = std::round(first.mean(i));
    for (const Spread& other : paths) {
      if (std::abs(other.mean(i) - first.mean(i)) > first.sd(i)) return 0;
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
double tail_factor(const Case& problem, const PathSample& sample) {
  Spread spread(problem.model.dimension());
  for (int k = 0; k < sample.states.size(); ++k) spread.add(State(sample.states[k]));
  double wide = 0;
  for (int i = 0; i < spread.sums.dimension(); ++i)
    wide += spread.sd(i) > wide_spread * lattice_step(problem.model, i) ? 1 : 0;
  const double depth = depth_of_well(problem, sample.unfinished);
  const double squared_radius = depth * depth - 2 * std::log(problem.solve.tolerance);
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

Census take_census(const Case& problem) {
  std::mt19937_64 random;  // NOLINT(cert-msc32-c, cert-msc51-cpp): every rank must draw alike
  Census census;
  for (const double size : sample_sizes) {
    const PathSample first = sample_paths(problem, size, random);
    const PathSample second = sample_paths(problem, size, random);
    double common = 0;
    for (int k = 0; k < second.states.size(); ++k)
      common += first.states.find(second.states[k]) >= 0 ? 1 : 0;
    const double range = 1.0 * first.states.size() * second.states.size() / std::max(common, 1.0);
    census = {std::min(range * tail_factor(problem, first), states_in_hulls(problem)),
              state_capacity(problem, first.jumps / std::max(first.steps, 1.0))};
    if (common >= enough_recaptured * second.states.size()) break;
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
