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

/// A prescribed row says that u = f.
RateMatrix with_rows_prescribed(const RateMatrix& matrix, const std::vector<char>& prescribed) {
  GeneratorBuilder builder(0, Sharing::alone, 0);
  for (int i = 0; i < matrix.rows(); ++i) {
    const bool is_free = prescribed[i] == 0;
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1] && is_free; ++k)
      builder.link(matrix.columns[k], matrix.rates[k]);
    builder.stop(0, is_free ? matrix.leak[i] : 1, {});
    builder.finish_row(matrix.indices[i], is_free);
  }
  return std::move(builder).generator().matrix;
}

/// A restart distorts the values at a node by the chance that its paths get to a node that is left
/// out, before the hub or an exit. No margin bounds that, least of all by a hidden piece of an
/// exit.
NodeMask with_undistorted_core(NodeMask mask, const Discretisation& whole) {
  constexpr double largest_chance = 1e-4;
  std::vector<char> ends;
  for (const char kept : mask.kept) ends.push_back(kept != 0 ? 0 : 1);
  const Vector left_out(ends.begin(), ends.end());
  ends[whole.row_at(mask.hub)] = 1;
  const RateMatrix matrix = with_rows_prescribed(whole.generator.matrix, ends);
  const Vector chances = LinearSystem(matrix, LinearMethod::subtraction_free).solve(left_out);
  for (std::size_t row = 0; row < chances.size(); ++row) {
    if (chances[row] > largest_chance) mask.core[row] = 0;
  }
  return mask;
}

}  // namespace

Discretisation unmasked(const Region& region, const Discretisation& masked) {
  Discretisation whole =
      masked.differences ? discretise_diffusion(region, masked.differences->grid, pilot_scheme)
                         : monotone_chain(region, {masked.axes, masked.collocation.value().step});
  whole.owned = masked.owned;
  whole.mask = with_undistorted_core(masked.mask.value(), whole);
  return whole;
}

CoreExtension::CoreExtension(const Discretisation& masked, const Discretisation& whole)
    : core_(whole.mask.value().core),
      fetch_(masked.generator.matrix, rows_of_all_nodes(masked)),
      matrix_(with_rows_prescribed(whole.generator.matrix, core_)),
      system_(matrix_, LinearMethod::subtraction_free) {}

Vector CoreExtension::extended(const Vector& values, Vector source) const {
  Vector positive = values;
  for (double& value : positive) value = std::max(value, 0.0);
  return signed_extension(positive, std::move(source));
}

Vector CoreExtension::signed_extension(const Vector& values, Vector source) const {
  for (std::size_t row = 0; row < source.size(); ++row) {
    if (is_core(row)) source[row] = values[row];
  }
  return system_.solve(source);
}

}  // namespace dynkin::backward
