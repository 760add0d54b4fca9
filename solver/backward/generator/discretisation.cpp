#include "solver/backward/generator/discretisation.hpp"

#include <cmath>

#include "solver/linear/ranks.hpp"

namespace dynkin::backward {

std::optional<int> Discretisation::order() const {
  if (differences) return differences->order;
  return collocation ? std::optional(collocation->degree) : std::nullopt;
}

long Discretisation::unknowns() const {
  return std::lround(sum_over_ranks(generator.sharing(), generator.matrix.rows()));
}

std::vector<double> Discretisation::at_starts(std::span<const double> field, int outcome) const {
  std::vector<double> values(starts.size());
  for (std::size_t s = 0; s < starts.size(); ++s) {
    for (const auto& [row, weight] : starts[s].rows) {
      const int local = row - generator.matrix.first_row;
      if (local >= 0 && local < std::ssize(field)) values[s] += weight * field[local];
    }
  }
  if (is_distributed(generator.sharing())) ranks::sum(values);
  for (std::size_t s = 0; s < starts.size() && outcome >= 0; ++s) {
    values[s] += starts[s].outcomes[outcome];
  }
  return values;
}

Vector Discretisation::start_source(std::span<const double> weights) const {
  Vector source(generator.matrix.rows());
  for (std::size_t s = 0; s < starts.size(); ++s) {
    for (const auto& [row, weight] : starts[s].rows) {
      const int local = row - generator.matrix.first_row;
      if (local >= 0 && local < std::ssize(source)) source[local] += weights[s] * weight;
    }
  }
  return source;
}

}  // namespace dynkin::backward
