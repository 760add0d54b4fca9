#include "solver/backward/generator/traps.hpp"

#include <algorithm>
#include <utility>

#include "solver/linear/ranks.hpp"

namespace dynkin::backward {

namespace {

std::vector<char> on_every_rank(Sharing sharing, const std::vector<char>& flags) {
  return is_distributed(sharing) ? ranks::concatenate<char>(flags) : flags;
}

}  // namespace

std::vector<char> closed_part(const RateMatrix& matrix, std::vector<char> trapped) {
  for (int freed = 1; sum_over_ranks(matrix.sharing, freed) > 0;) {
    freed = 0;
    std::vector<char> all = on_every_rank(matrix.sharing, trapped);
    const auto visit = [&](int i) {
      for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1] && trapped[i] != 0; ++k) {
        if (matrix.rates[k] <= 0 || all[matrix.columns[k]] != 0) continue;
        trapped[i] = all[matrix.first_row + i] = 0;
        ++freed;
      }
    };
    for (int i = 0; i < matrix.rows(); ++i) visit(i);
    for (int i = matrix.rows() - 1; i >= 0; --i) visit(i);
  }
  return trapped;
}

std::vector<char> find_traps(const Generator& generator) {
  const RateMatrix& matrix = generator.matrix;
  std::vector<char> trapped(matrix.rows());
  for (int i = 0; i < matrix.rows(); ++i) trapped[i] = matrix.leak[i] > 0 ? 0 : 1;
  return closed_part(matrix, std::move(trapped));
}

Discretisation with_traps_stopped(Discretisation discretisation, const std::vector<char>& trapped) {
  const std::vector<char> all = on_every_rank(discretisation.generator.sharing(), trapped);
  if (std::ranges::count(all, 1) == 0) return discretisation;
  Payoffs& payoffs = discretisation.payoffs;
  for (std::size_t k = 0; k < payoffs.integrands.size(); ++k) {
    int growing = 0;
    for (std::size_t i = 0; i < trapped.size(); ++i) {
      if (trapped[i] != 0 && std::exchange(payoffs.integrands[k][i], 0) != 0) growing = 1;
    }
    if (sum_over_ranks(discretisation.generator.sharing(), growing) > 0) payoffs.endless[k] = 1;
  }

  const Generator& old = discretisation.generator;
  const RateMatrix& matrix = old.matrix;
  GeneratorBuilder builder(old.exit_count, matrix.sharing, matrix.first_row);
  auto outflow = old.outflows.begin();
  for (int i = 0; i < matrix.rows(); ++i) {
    const PlanePoint here = discretisation.point_of_row(i);
    const bool free = trapped[i] == 0;
    for (; outflow != old.outflows.end() && outflow->row == i; ++outflow) {
      if (free) builder.stop(outflow->outcome, outflow->rate, outflow->at);
    }
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1] && free; ++k) {
      if (all[matrix.columns[k]] == 0) {
        builder.link(matrix.columns[k], matrix.rates[k]);
      } else {
        builder.stop(old.never(), matrix.rates[k], here);
      }
    }
    if (!free) builder.stop(old.never(), 1, here);
    builder.finish_row(matrix.indices[i], free && old.live[i] != 0);
  }
  const std::optional<int> hub = matrix.hub;
  discretisation.generator = std::move(builder).generator();
  discretisation.generator.matrix.hub = hub;

  for (Probe& probe : discretisation.starts) {
    for (const auto& [index, weight] : probe.rows) probe.outcomes.back() += all[index] * weight;
    std::erase_if(probe.rows, [&](const auto& entry) { return all[entry.first] != 0; });
  }
  return discretisation;
}

}  // namespace dynkin::backward
