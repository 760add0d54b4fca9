#include "solver/backward/fields/unshear.hpp"

#include <algorithm>
#include <cmath>

#include "mesh/stencil.hpp"

namespace dynkin::backward {

namespace {

/// Cubic in t, or linear where the cubic would leave the range of the two nearest values.
double along_column(const std::vector<double>& t, double at, const auto& value_at) {
  const int last = static_cast<int>(t.size()) - 1;
  const int cell =
      std::min(static_cast<int>(std::ranges::upper_bound(t, at) - t.begin()) - 1, last - 1);
  const auto through = [&](int first, int count) {
    std::array<double, 4> offsets{};
    for (int k = 0; k < count; ++k) offsets[k] = t[first + k] - at;
    const mesh::Weights weights = mesh::polynomial_stencil(std::span(offsets).first(count)).value;
    double sum = 0;
    for (int k = 0; k < count; ++k) sum += weights[k] * value_at(first + k);
    return sum;
  };
  const double cubic = last < 3 ? NAN : through(std::clamp(cell - 1, 0, last - 3), 4);
  return (cubic - value_at(cell)) * (cubic - value_at(cell + 1)) <= 0 ? cubic : through(cell, 2);
}

}  // namespace

GridFields unsheared(const Subproblem& part, const GridFields& fields) {
  const std::vector<double>& t = fields.axes[1];
  const Tape map({&part.to_case[1], 1});
  const auto y_at = [&](double x, double share) {
    double y = 0;
    map.evaluate(PlanePoint{x, share}, {&y, 1});
    return y;
  };
  const double base = y_at(fields.axes[0].front(), 0);
  const double first_height = y_at(fields.axes[0].front(), 1) - base;
  const double last_height = y_at(fields.axes[0].back(), 1) - base;
  const double tallest =
      std::abs(last_height) > std::abs(first_height) ? last_height : first_height;
  GridFields result = fields;
  std::ranges::transform(t, result.axes[1].begin(),
                         [&](double share) { return base + share * tallest; });
  std::ranges::sort(result.axes[1]);
  const int width = fields.count[0];
  result.blanked.assign(static_cast<std::size_t>(width) * t.size(), 0);
  for (int i = 0; i < width; ++i) {
    const double height = y_at(fields.axes[0][fields.first[0] + i], 1) - base;
    for (int j = 0; j < std::ssize(t); ++j) {
      const double wanted = height == 0 ? 2 : (result.axes[1][j] - base) / height;
      const double share = std::clamp(wanted, 0.0, 1.0);
      for (std::size_t f = 0; f < fields.fields.size(); ++f) {
        result.fields[f].values[i + j * width] =
            along_column(t, share, [&](int k) { return fields.fields[f].values[i + k * width]; });
      }
      const auto row = std::ranges::lower_bound(t, share) - t.begin();
      const bool was_blank = !fields.blanked.empty() && fields.blanked[i + row * width] != 0;
      result.blanked[i + j * width] = wanted > 1 + 1e-9 || was_blank ? 1 : 0;
    }
  }
  return result;
}

}  // namespace dynkin::backward
