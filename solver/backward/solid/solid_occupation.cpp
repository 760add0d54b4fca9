#include "solver/backward/solid/solid_occupation.hpp"

#include <algorithm>
#include <numeric>

namespace dynkin::backward {

namespace {

/// The diagonal stays, so the leak is what a row's rates out exceed those into it by.
RateMatrix transposed_matrix(const Generator& generator, const LiveProduct& product) {
  const RateMatrix& matrix = generator.matrix;
  RateMatrix result;
  result.leak = generator.total_rates();
  result.indices = matrix.indices;
  result.offsets.assign(matrix.offsets.size(), 0);
  for (const int column : matrix.columns) ++result.offsets[column + 1];
  std::partial_sum(result.offsets.begin(), result.offsets.end(), result.offsets.begin());
  result.columns.resize(matrix.columns.size());
  result.rates.resize(matrix.rates.size());
  std::vector<int> next = result.offsets;
  for (int i = 0; i < matrix.rows(); ++i) {
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k) {
      const int place = next[matrix.columns[k]]++;
      result.columns[place] = i;
      result.rates[place] = matrix.rates[k];
      result.leak[matrix.columns[k]] -= matrix.rates[k];
    }
  }
  const linear::MatrixFreeOperator& iteration = matrix.high_order.value();
  result.high_order = {
      [&product](std::span<const double> values) { return product(values, Direction::forward); },
      iteration.tolerance, iteration.needs_multigrid};
  return result;
}

/// The length, or the number of states, that a node stands for.
double width_at(const SolidAxis& axis, int node) {
  const double span = axis.nodes[std::min(node + axis.period, axis.count() - 1)] -
                      axis.nodes[std::max(node - axis.period, 0)];
  return axis.step > 0 ? std::max(span / 2 / axis.run(), 1.0) : span / 2;
}

}  // namespace

SolidOccupation::SolidOccupation(const Discretisation& level)
    : level_(level),
      product_(*level.generator.matrix.high_order.value().product.target<LiveProduct>()),
      transposed_(transposed_matrix(level.generator, product_)),
      system_(transposed_, level.method) {}

Vector SolidOccupation::times(std::size_t start) const {
  Vector weights(level_.starts.size());
  weights[start] = 1;
  return level_.generator.on_live_rows(system_.solve(level_.start_source(weights)));
}

std::vector<ExitLaw> SolidOccupation::exit_laws(const Case& problem, std::size_t start,
                                                const Vector& times) const {
  const Generator& generator = level_.generator;
  const Tape typed(problem.typed_point);
  State place = State::zero(static_cast<int>(typed.output_count()));
  std::vector<ExitLaw> laws(generator.exit_count);
  const auto add = [&](const Outflow& stop, double chance) {
    if (chance == 0 || stop.outcome == generator.never()) return;
    typed.evaluate(level_.solid->point(level_.solid->node(stop.row)), place);
    laws[stop.outcome].points.push_back(place);
    laws[stop.outcome].probability.push_back(chance);
  };
  const Vector flows = product_.generator.flows(times);
  for (const Outflow& outflow : generator.outflows) {
    if (generator.live[outflow.row] == 0) add(outflow, outflow.rate * flows[outflow.row]);
  }
  for (const Outflow& stop : level_.starts[start].stops) add(stop, stop.rate);
  return laws;
}

Vector solid_densities(const SolidGrid& grid, Vector times) {
  for (int row = 0; row < grid.rows(); ++row) {
    times[row] = std::max(times[row], 0.0);
    for (int axis = 0; axis < 3; ++axis)
      times[row] /= width_at(grid.axes[axis], grid.node(row)[axis]);
  }
  return times;
}

}  // namespace dynkin::backward
