#include "solver/backward/fields/side_strips.hpp"

#include <algorithm>

#include "solver/backward/diffusion/assembly.hpp"

namespace dynkin::backward {

namespace {

/// Beyond the shifted stencils, for their ripples to die away.
constexpr int further_lines = 1;

std::array<Range, 2> clear_lines(const Region& region, const Discretisation& discretisation) {
  std::array<Range, 2> clear{Range{0, INFINITY}, Range{0, INFINITY}};
  const int width = discretisation.order().value() + further_lines;
  for (const SideIndex& side : region.side_indices()) {
    if (region.side(side).is_open() || region.is_joined(side)) continue;
    if (side.end == 0) clear[side.axis].lower = width;
    if (side.end == 1) clear[side.axis].upper = discretisation.nodes()[side.axis] - 1 - width;
  }
  return clear;
}

}  // namespace

std::optional<SideStrips> side_strips(const Region& region, bool has_traps,
                                      const Discretisation& discretisation,
                                      const Vector& occupation) {
  if (!discretisation.differences || discretisation.order() == 2) return std::nullopt;
  const Sharing sharing = discretisation.generator.sharing();
  SideStrips strips{discretise_diffusion(region, discretisation.differences->grid,
                                         {2, true, has_traps, sharing}, discretisation.mask),
                    occupation, clear_lines(region, discretisation)};
  const RateMatrix matrix = whole_matrix(strips.monotone.generator.matrix);
  const auto is_clear = [&](int row) {
    return std::ranges::all_of(std::array{0, 1}, [&](int axis) {
      const int line = matrix.indices[row][axis];
      return line >= strips.clear[axis].lower && line <= strips.clear[axis].upper;
    });
  };

  // The strips' own process, fed by the start and by the flux from the other rows.
  const Vector known = whole_vector(sharing, occupation);
  std::vector<double> weights(discretisation.starts.size());
  weights.front() = 1;
  Vector source = whole_vector(sharing, strips.monotone.start_source(weights));
  GeneratorBuilder builder(0, Sharing::alone, 0);
  for (int i = 0; i < matrix.rows(); ++i) {
    builder.stop(0, is_clear(i) ? 1 : matrix.leak[i], {});
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k) {
      const int j = matrix.columns[k];
      if (is_clear(i)) {
        source[j] += std::max(known[i], 0.0) * matrix.rates[k];
      } else if (is_clear(j)) {
        builder.stop(0, matrix.rates[k], {});
      } else {
        builder.link(j, matrix.rates[k]);
      }
    }
    builder.finish_row(matrix.indices[i], true);
  }
  const RateMatrix within = std::move(builder).generator().matrix;
  const Vector solved =
      LinearSystem(within, LinearMethod::subtraction_free).solve_transposed(source);
  const int first = discretisation.generator.matrix.first_row;
  for (int i = 0; i < std::ssize(occupation); ++i) {
    if (!is_clear(first + i)) strips.occupation[i] = solved[first + i];
  }
  return strips;
}

}  // namespace dynkin::backward
