#include "solver/backward/fields/core_extension.hpp"

#include <algorithm>

#include "solver/backward/chain/monotone_rows.hpp"
#include "solver/backward/diffusion/assembly.hpp"

namespace dynkin::backward {

namespace {

std::vector<int> rows_of_all_nodes(const Discretisation& discretisation) {
  std::vector<int> rows;
  Patch{{0, 0}, discretisation.nodes()}.for_each(
      [&](const GridIndex& node) { rows.push_back(discretisation.row_at(node)); });
  return rows;
}

/// A row of the core says that u = f.
RateMatrix with_core_stopped(const RateMatrix& matrix, const std::vector<char>& core) {
  GeneratorBuilder builder(0, Sharing::alone, 0);
  for (int i = 0; i < matrix.rows(); ++i) {
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1] && core[i] == 0; ++k)
      builder.link(matrix.columns[k], matrix.rates[k]);
    builder.stop(0, core[i] == 0 ? matrix.leak[i] : 1, {});
    builder.finish_row(matrix.indices[i], core[i] == 0);
  }
  return std::move(builder).generator().matrix;
}

}  // namespace

Discretisation unmasked(const Region& region, const Discretisation& masked) {
  Discretisation whole =
      masked.differences ? discretise_diffusion(region, masked.differences->grid, pilot_scheme)
                         : monotone_chain(region, {masked.axes, masked.collocation.value().step});
  whole.owned = masked.owned;
  whole.mask = masked.mask;
  return whole;
}

CoreExtension::CoreExtension(const Discretisation& masked, const Discretisation& whole)
    : core_(masked.mask.value().core),
      fetch_(masked.generator.matrix, rows_of_all_nodes(masked)),
      matrix_(with_core_stopped(whole.generator.matrix, core_)),
      system_(matrix_, LinearMethod::subtraction_free) {}

Vector CoreExtension::extended(const Vector& values, Vector source) const {
  for (std::size_t row = 0; row < source.size(); ++row) {
    if (is_core(row)) source[row] = std::max(values[row], 0.0);
  }
  return system_.solve(source);
}

}  // namespace dynkin::backward
