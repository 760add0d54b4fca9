#include "solver/backward/chain/lattice.hpp"

#include <algorithm>
#include <memory>
#include <numeric>

#include "solver/backward/generator/rewards.hpp"
#include "solver/backward/generator/traps.hpp"

namespace dynkin::backward {

namespace {

PlanePoint place_of(const StateSpace& space, int number) {
  const std::span<const double> state = space.state(number);
  return {state[0], state.size() > 1 ? state[1] : 0};
}

std::vector<double> distinct_coordinates(const StateSpace& space, int axis) {
  std::vector<double> values;
  for (int number = 0; number < space.size(); ++number) {
    const double value = place_of(space, number)[axis];
    if (values.empty() || values.back() != value) values.push_back(value);
  }
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
  return values;
}

struct RowOrder {
  std::vector<int> state_at;
  std::vector<int> row_of;
};

RowOrder lexical_order(const StateSpace& space) {
  RowOrder order{std::vector<int>(space.size()), std::vector<int>(space.size())};
  std::iota(order.state_at.begin(), order.state_at.end(), 0);
  std::ranges::sort(order.state_at, [&](int a, int b) {
    return std::ranges::lexicographical_compare(space.state(a), space.state(b));
  });
  for (int row = 0; row < space.size(); ++row) order.row_of[order.state_at[row]] = row;
  return order;
}

Generator chain_generator(const Case& problem, const StateSpace& space, const RowOrder& order,
                          const std::vector<GridIndex>& indices) {
  const ExitTest exits(problem.exits);
  const int never = static_cast<int>(problem.exits.size());
  const auto [first, end] = own_range(Sharing::all_ranks, space.size());
  GeneratorBuilder builder(never, Sharing::all_ranks, first);
  const auto stop = [&](int number, double rate) {
    if (!exits.any(space.state(number))) return builder.stop(never, rate, place_of(space, number));
    builder.stop(exits.shares(space.state(number)), rate, place_of(space, number));
  };
  for (int row = first; row < end; ++row) {
    const int number = order.state_at[row];
    if (space.stopped[number] != 0) stop(number, 1);
    for (std::size_t k = space.offsets[number]; k < space.offsets[number + 1]; ++k) {
      const auto [to, rate] = space.jumps[k];
      if (space.stopped[to] != 0) {
        stop(to, rate);
      } else {
        builder.link(order.row_of[to], rate);
      }
    }
    builder.finish_row(indices[row], space.stopped[number] == 0);
  }
  return std::move(builder).generator();
}

}  // namespace

Discretisation discretise_chain(const Case& problem, const StateSpace& space) {
  const RowOrder order = lexical_order(space);
  Discretisation result;
  const auto indices = std::make_shared<std::vector<GridIndex>>(space.size());
  for (const int axis : {0, 1}) {
    const std::vector<double>& values = result.axes[axis] = distinct_coordinates(space, axis);
    for (int row = 0; row < space.size(); ++row) {
      const double value = place_of(space, order.state_at[row])[axis];
      (*indices)[row][axis] =
          static_cast<int>(std::ranges::lower_bound(values, value) - values.begin());
    }
  }
  result.row_at = [indices](const GridIndex& node) {
    const auto place = std::ranges::lower_bound(*indices, node);
    return place != indices->end() && *place == node ? static_cast<int>(place - indices->begin())
                                                     : -1;
  };
  const auto [first, end] = own_range(Sharing::all_ranks, result.nodes()[0]);
  result.owned = {{first, 0}, {end - first, result.nodes()[1]}};
  result.generator = chain_generator(problem, space, order, *indices);
  if (space.hub) result.generator.matrix.hub = order.row_of[*space.hub];
  result.starts = start_probes(problem, [&](std::size_t s) {
    return Probe{{{order.row_of[space.starts[s]], 1.0}},
                 std::vector<double>(problem.exits.size() + 1)};
  });
  result.payoffs = payoffs_on(problem, result);
  const std::vector<char> trapped = find_traps(result.generator);
  return with_traps_stopped(std::move(result), trapped);
}

}  // namespace dynkin::backward
