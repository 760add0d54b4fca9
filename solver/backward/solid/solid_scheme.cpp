#include "solver/backward/solid/solid_scheme.hpp"

#include <algorithm>
#include <cmath>

#include "solver/backward/generator/rewards.hpp"
#include "solver/backward/generator/stopped_system.hpp"
#include "solver/backward/generator/traps.hpp"

namespace dynkin::backward {

namespace {

/// The products of differences pass through nodes that a jump does not, with weights that cancel to
/// this share of a row's rates.
constexpr double cancelled_share = 1e-13;
constexpr double farthest_escape = 1e15;

bool is_on_escape(const SolidRegion& region, const SolidGrid& grid, const SolidIndex& node,
                  const SideIndex& side) {
  const SolidAxis& axis = grid.axes[side.axis];
  const int depth = side.end == 0 ? node[side.axis] : axis.count() - 1 - node[side.axis];
  return depth < axis.period && region.side(side).kind == SideKind::escape;
}

std::unique_ptr<SolidScheme> scheme_for(const SolidRegion& region, const SolidGrid& grid) {
  return region.is_chain() ? solid_chain(region, grid) : solid_diffusion(region, grid);
}

Probe solid_probe(const SolidGrid& grid, const State& start, int points, std::size_t outcomes) {
  const auto along = [&](int axis) { return grid.axes[axis].interpolation(start[axis], points); };
  return {grid.product({along(0), along(1), along(2)}), std::vector<double>(outcomes)};
}

/// A total is endless unless its integrand vanishes far beyond the sides that are escapes.
Payoffs solid_payoffs(const SolidRegion& region, const SolidGrid& grid,
                      const std::vector<char>& live) {
  const Case& problem = *region.problem;
  const std::size_t count = problem.totals.size();
  if (count == 0) return {};
  Payoffs payoffs = integrands_at(problem, grid.rows(), [&](int row) {
    return live[row] != 0 ? std::optional(grid.point(grid.node(row))) : std::nullopt;
  });
  const Tape integrands = integrand_tape(problem);
  const ExitTest exits(problem.exits);
  Vector values(count);
  for (int row = 0; row < grid.rows(); ++row) {
    const State point = grid.point(grid.node(row));
    for (const SideIndex& side : solid_sides) {
      if (!is_on_escape(region, grid, grid.node(row), side) || exits.any(point)) continue;
      State far = point;
      far[side.axis] = std::clamp(region.side(side).limit, -farthest_escape, farthest_escape);
      integrands.evaluate(far, values);
      for (std::size_t k = 0; k < count; ++k) payoffs.endless[k] |= values[k] != 0 ? 1 : 0;
    }
  }
  return payoffs;
}

Discretisation monotone_rows(const SolidRegion& region, const SolidScheme& scheme,
                             std::shared_ptr<const SolidGrid> grid, int points) {
  const Case& problem = *region.problem;
  GeneratorBuilder builder(static_cast<int>(problem.exits.size()), Sharing::alone, 0);
  for (int row = 0; row < grid->rows(); ++row) {
    const SolidIndex node = grid->node(row);
    const std::vector<double> shares = scheme.shares(node);
    if (shares.empty()) scheme.link_monotone(node, builder);
    builder.stop(shares, 1, {});
    builder.finish_row({node[0], node[1]}, shares.empty());
  }
  Discretisation result;
  result.generator = std::move(builder).generator();
  result.starts = start_probes(problem, [&](std::size_t start) {
    return solid_probe(*grid, problem.starts[start], points, problem.exits.size() + 1);
  });
  result.axes = {grid->axes[0].nodes, grid->axes[1].nodes};
  result.payoffs = solid_payoffs(region, *grid, result.generator.live);
  result.solid = std::move(grid);
  const std::vector<char> trapped = find_traps(result.generator);
  return with_traps_stopped(std::move(result), trapped);
}

/// With the links to stopped rows as leaks.
RateMatrix live_block(const Generator& generator) {
  const RateMatrix& all = generator.matrix;
  RateMatrix block;
  block.leak = all.leak;
  block.indices = all.indices;
  for (int i = 0; i < all.rows(); ++i) {
    for (int k = all.offsets[i]; k < all.offsets[i + 1]; ++k) {
      if (generator.live[all.columns[k]] == 0) {
        block.leak[i] += all.rates[k];
        continue;
      }
      block.columns.push_back(all.columns[k]);
      block.rates.push_back(all.rates[k]);
    }
    block.offsets.push_back(static_cast<int>(block.rates.size()));
  }
  return block;
}

/// Turns the stopped rows' part in the equations and in the probes into outflows and outcomes.
Discretisation with_boundary_values(Discretisation level, const TensorOperator& generator) {
  const Generator& monotone = level.generator;
  const Vector totals = monotone.total_rates();
  std::vector<Outflow> outflows;
  for (int outcome = 0; outcome <= monotone.exit_count; ++outcome) {
    const Vector shares = stopped_shares(monotone, outcome);
    const Vector rates = generator(shares);
    for (int i = 0; i < std::ssize(rates); ++i) {
      const double rate = monotone.live[i] != 0 ? rates[i] : shares[i];
      if (std::abs(rate) > cancelled_share * totals[i]) outflows.push_back({i, outcome, rate});
    }
    for (Probe& probe : level.starts) {
      for (const auto& [row, weight] : probe.rows) {
        probe.outcomes[outcome] += weight * shares[row];
        if (shares[row] != 0) probe.stops.push_back({row, outcome, weight * shares[row]});
      }
    }
  }
  for (Probe& probe : level.starts)
    std::erase_if(probe.rows, [&](const auto& entry) { return monotone.live[entry.first] == 0; });
  level.generator.outflows = std::move(outflows);
  level.generator.matrix = live_block(monotone);
  return level;
}

}  // namespace

Vector LiveProduct::operator()(std::span<const double> values, Direction direction) const {
  Vector result(values.size());
  for (std::size_t i = 0; i < live.size(); ++i) result[i] = live[i] != 0 ? values[i] : 0;
  result = direction == Direction::backward ? generator(result) : generator.flows(result);
  for (std::size_t i = 0; i < live.size(); ++i) result[i] = live[i] != 0 ? -result[i] : values[i];
  return result;
}

std::vector<double> outcome_shares(const ExitTest& exits, const State& point) {
  std::vector<double> shares = exits.shares(point);
  shares.push_back(exits.any(point) ? 0 : 1);
  return shares;
}

bool is_on_escape(const SolidRegion& region, const SolidGrid& grid, const SolidIndex& node) {
  return std::ranges::any_of(
      solid_sides, [&](const SideIndex& side) { return is_on_escape(region, grid, node, side); });
}

Discretisation monotone_solid(const SolidRegion& region, SolidGrid grid) {
  const auto shared = std::make_shared<const SolidGrid>(std::move(grid));
  return monotone_rows(region, *scheme_for(region, *shared), shared, 2);
}

Discretisation high_order_solid(const SolidRegion& region, SolidGrid grid, int order,
                                double tolerance) {
  const auto shared = std::make_shared<const SolidGrid>(std::move(grid));
  const std::unique_ptr<SolidScheme> scheme = scheme_for(region, *shared);
  Discretisation level = monotone_rows(region, *scheme, shared, order + 1);
  TensorOperator generator = scheme->high_order(order, level.generator.live);
  level = with_boundary_values(std::move(level), generator);
  level.generator.matrix.high_order = {LiveProduct{std::move(generator), level.generator.live},
                                       tolerance};
  level.method = LinearMethod::multigrid;
  const auto& [x, y, z] = shared->axes;
  if (region.is_chain()) {
    level.collocation = {.degree = order, .states = x.states() * y.states() * z.states()};
  } else {
    level.differences = {{x.smooth, y.smooth}, order};
  }
  return level;
}

}  // namespace dynkin::backward
