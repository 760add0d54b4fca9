#include "solver/backward/generator/transfer.hpp"

#include <algorithm>

namespace dynkin::backward {

Transfer::Transfer(const Discretisation& from, const Discretisation& to, const Patch& patch) {
  const FiniteDifferences& differences = from.differences.value();
  for (const int axis : {0, 1}) {
    const mesh::Axis& line = differences.grid[axis];
    const int count = std::min(std::max(differences.order, 4), line.cells() + 1);
    for (int k = 0; k < patch.count[axis]; ++k) {
      const double index = line.index_of(to.axes[axis][patch.first[axis] + k]);
      const int first =
          std::clamp(static_cast<int>(index) - count / 2 + 1, 0, line.cells() + 1 - count);
      mesh::Weights offsets{};
      for (int p = 0; p < count; ++p) offsets[p] = first + p - index;
      supports_[axis].push_back(
          {first, count, mesh::polynomial_stencil(std::span(offsets).first(count)).value});
    }
    source_.first[axis] = supports_[axis].front().first;
    source_.count[axis] = supports_[axis].back().first + count - source_.first[axis];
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
      const double* row = &source[source_.offset({source_.first[0], across.first + p})];
      for (std::size_t i = 0; i < line.size(); ++i) line[i] += across.weights[p] * row[i];
    }
    for (const Support& along : supports_[0]) {
      double sum = 0;
      for (int p = 0; p < along.count; ++p)
        sum += along.weights[p] * line[along.first - source_.first[0] + p];
      result.push_back(sum);
    }
  }
  return result;
}

}  // namespace dynkin::backward
