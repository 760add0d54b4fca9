#include "solver/backward/generator/transfer.hpp"

#include <algorithm>

#include "mesh/lattice_axis.hpp"
#include "mesh/local_coordinate.hpp"

namespace dynkin::backward {

Transfer::Support Transfer::grid_support(const FiniteDifferences& from, int axis, double x) {
  const mesh::Axis& line = from.grid[axis];
  const int count = std::min(std::max(from.order, 4), line.cells() + 1);
  const double index = line.index_of(x);
  const int first =
      std::clamp(static_cast<int>(index) - count / 2 + 1, 0, line.cells() + 1 - count);
  mesh::Weights offsets{};
  for (int p = 0; p < count; ++p) offsets[p] = first + p - index;
  return {first, count, 1, mesh::polynomial_stencil(std::span(offsets).first(count)).value};
}

Transfer::Support Transfer::lattice_support(const Discretisation& from, int axis, double x) {
  const std::vector<double>& nodes = from.axes[axis];
  const Collocation& lattice = from.collocation.value();
  const int period = lattice.period[axis];
  const auto [centre, shift] =
      mesh::lattice_place(nodes, lattice.step[axis], period, 0, x - nodes[0]);
  const int size =
      (static_cast<int>(nodes.size()) - 1 - centre % period) / period + 1;  // of its class
  const int count = std::min({size, lattice.degree + 1, mesh::widest_stencil - 1});
  if (shift == 0 || count < 3) return {centre, 1, 1, {1}};
  Support support{
      centre % period + period * std::clamp(centre / period - count / 2, 0, size - count), count,
      period};
  std::vector<double> offsets;
  for (int p = 0; p < count; ++p) offsets.push_back(nodes[support.first + p * period] - x);
  const mesh::LocalCoordinate coordinate(std::min(offsets.front(), 0.0), offsets[count / 2],
                                         std::max(offsets.back(), 0.0));
  std::copy_n(coordinate.interpolation(offsets).begin(), count, support.weights.begin());
  return support;
}

Transfer::Transfer(const Discretisation& from, const Discretisation& to, const Patch& patch) {
  for (const int axis : {0, 1}) {
    int first = from.nodes()[axis];
    int last = 0;
    for (int k = 0; k < patch.count[axis]; ++k) {
      const double x = to.axes[axis][patch.first[axis] + k];
      const Support& support =
          supports_[axis].emplace_back(from.differences ? grid_support(*from.differences, axis, x)
                                                        : lattice_support(from, axis, x));
      first = std::min(first, support.first);
      last = std::max(last, support.first + (support.count - 1) * support.stride);
    }
    source_.first[axis] = first;
    source_.count[axis] = last + 1 - first;
  }
  std::vector<int> rows;
  source_.for_each([&](const GridIndex& node) { rows.push_back(from.row_at(node)); });
  fetch_.emplace(from.generator.matrix, std::move(rows));
}

Vector Transfer::operator()(const Vector& field) const {
  const Vector source = fetch_.value()(field);
  Vector result;
  result.reserve(supports_[0].size() * supports_[1].size());
  Vector line(source_.count[0]);
  for (const Support& across : supports_[1]) {
    std::ranges::fill(line, 0);
    for (int p = 0; p < across.count; ++p) {
      const double* row =
          &source[source_.offset({source_.first[0], across.first + p * across.stride})];
      for (std::size_t i = 0; i < line.size(); ++i) line[i] += across.weights[p] * row[i];
    }
    for (const Support& along : supports_[0]) {
      double sum = 0;
      for (int p = 0; p < along.count; ++p)
        sum += along.weights[p] * line[along.first - source_.first[0] + p * along.stride];
      result.push_back(sum);
    }
  }
  return result;
}

}  // namespace dynkin::backward
