#include "solver/backward/chain/lattice.hpp"

#include <algorithm>
#include <bit>
#include <memory>
#include <numeric>
#include <unordered_map>

#include "models/coefficients.hpp"
#include "solver/backward/traps.hpp"
#include "solver/linear/ranks.hpp"

namespace dynkin {

namespace {

struct StateHash {
  std::size_t operator()(const Point& state) const {
    return static_cast<std::size_t>(static_cast<long>(state[0]) +
                                    1000003 * static_cast<long>(state[1]));
  }
};

/// The reachable states in the order of their discovery, with their jumps.
class Exploration {
 public:
  struct Jump {
    int to;
    double rate;
  };

  Exploration(const Case& problem, const LatticeCut& cut)
      : problem_(problem), cut_(cut), exits_(problem.exits) {
    std::vector<Expression> rates;
    for (const Event& event : problem.model.events) rates.push_back(event.rate);
    rates_ = Tape(rates);
    for (const Point& start : problem.starts) starts.push_back(number_of(start));
  }

  bool explore(long most_states) {
    std::vector<double> rates(problem_.model.events.size());
    for (std::size_t next = 0; next < states.size(); ++next) {
      if (std::ssize(states) > most_states) return false;
      const Point state = states[next];
      if (stopped[next] == 0) {
        rates_.evaluate(state, rates);
        if (!std::isfinite(std::reduce(rates.begin(), rates.end())))
          require_valid(problem_.model, state);
        for (std::size_t e = 0; e < rates.size(); ++e)
          add_jump(state, problem_.model.events[e].change, rates[e]);
      }
      offsets.push_back(jumps.size());
    }
    return true;
  }

  /// Of each outcome, at a stopped state.
  std::vector<double> shares(int number) const {
    std::vector<double> result = exits_.shares(states[number]);
    result.push_back(exits_.any(states[number]) ? 0 : 1);
    return result;
  }

  std::vector<Point> states;
  std::vector<char> stopped;
  std::vector<int> starts;
  std::vector<std::size_t> offsets{0};
  std::vector<Jump> jumps;
  std::array<std::array<bool, 2>, 2> touched{};

 private:
  int number_of(const Point& state, bool escaped = false) {
    const auto [entry, is_new] = numbers_.try_emplace(state, static_cast<int>(states.size()));
    if (is_new) {
      states.push_back(state);
      stopped.push_back(escaped || exits_.any(state) ? 1 : 0);
    }
    return entry->second;
  }

  void add_jump(const Point& from, const std::array<int, 2>& change, double rate) {
    if (!(rate > 0)) return;
    const Point to{from[0] + change[0], from[1] + change[1]};
    for (const int axis : {0, 1}) {
      const auto [lower, upper] = problem_.domain[axis];
      if (to[axis] >= lower - 1e-9 && to[axis] <= upper + 1e-9) continue;
      Point across = from;
      across[axis] = to[axis];
      if (!exits_.any(across) || !exits_.any(to)) return;
    }
    bool escaped = false;
    for (const int axis : {0, 1}) {
      const int end = to[axis] > cut_.position[axis][1] ? 1 : 0;
      if ((end == 0 && to[axis] >= cut_.position[axis][0]) || exits_.any(to)) continue;
      touched[axis][end] = true;
      if (!cut_.absorbs[axis][end]) return;
      escaped = true;
    }
    jumps.push_back({number_of(to, escaped), rate});
  }

  const Case& problem_;
  const LatticeCut& cut_;
  ExitTest exits_;
  Tape rates_;
  std::unordered_map<Point, int, StateHash> numbers_;
};

/// This rank's share of `count` things.
std::pair<int, int> own_range(long count) {
  const auto bound = [&](int rank) { return static_cast<int>(count * rank / ranks::count()); };
  return {bound(ranks::index()), bound(ranks::index() + 1)};
}

std::vector<double> distinct_coordinates(const std::vector<Point>& states, int axis) {
  std::vector<double> values;
  for (const Point& state : states) {
    if (values.empty() || values.back() != state[axis]) values.push_back(state[axis]);
  }
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
  return values;
}

void add_rows(const Exploration& found, const std::vector<int>& order,
              const std::vector<int>& row_of, const std::vector<Site>& sites,
              Generator& generator) {
  const auto [first, end] = own_range(std::ssize(order));
  generator.matrix.sharing = Sharing::all_ranks;
  generator.matrix.first_row = first;
  RowBuilder row(generator);
  for (int r = first; r < end; ++r) {
    const int number = order[r];
    if (found.stopped[number] != 0) row.stop(found.shares(number), 1, found.states[number]);
    for (std::size_t k = found.offsets[number]; k < found.offsets[number + 1]; ++k) {
      const auto [to, rate] = found.jumps[k];
      if (found.stopped[to] != 0) {
        row.stop(found.shares(to), rate, found.states[to]);
      } else {
        row.link(row_of[to], rate);
      }
    }
    row.finish(sites[r], found.stopped[number] == 0);
  }
}

}  // namespace

std::optional<Lattice> discretise_chain(const Case& problem, const LatticeCut& cut,
                                        long most_states) {
  Exploration found(problem, cut);
  if (!found.explore(most_states)) return std::nullopt;
  std::vector<int> order(found.states.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](int number) -> const Point& { return found.states[number]; });

  Lattice lattice{{}, found.touched};
  Discretisation& result = lattice.discretisation;
  for (const int axis : {0, 1}) result.axes[axis] = distinct_coordinates(found.states, axis);
  std::vector<int> row_of(order.size());
  const auto sites = std::make_shared<std::vector<Site>>(order.size());
  for (int r = 0; r < std::ssize(order); ++r) {
    row_of[order[r]] = r;
    for (const int axis : {0, 1}) {
      const std::vector<double>& values = result.axes[axis];
      (*sites)[r][axis] = static_cast<int>(
          std::ranges::lower_bound(values, found.states[order[r]][axis]) - values.begin());
    }
  }
  result.row_at = [sites](const Site& site) {
    const auto place = std::ranges::lower_bound(*sites, site);
    return place != sites->end() && *place == site ? static_cast<int>(place - sites->begin()) : -1;
  };
  const auto [first, end] = own_range(result.nodes()[0]);
  result.owned = {{first, 0}, {end - first, result.nodes()[1]}};
  result.generator.exit_count = static_cast<int>(problem.exits.size());
  add_rows(found, order, row_of, *sites, result.generator);
  for (const int start : found.starts) {
    result.starts.push_back(
        {{{row_of[start], 1.0}}, std::vector<double>(problem.exits.size() + 1)});
  }
  stop_traps(result, find_traps(result.generator));
  return lattice;
}

}  // namespace dynkin
