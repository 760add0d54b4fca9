#include "solver/backward/fields/preview.hpp"

#include <algorithm>

#include "solver/backward/generator/discretisation.hpp"
#include "solver/linear/ranks.hpp"

namespace dynkin::backward {

GridFields preview_of(const GridFields& piece) {
  constexpr int widest_preview = 256;
  GridFields preview{{}, piece.axis_names, {}, {}, {}, {}};
  std::array<std::vector<int>, 2> picks;
  for (const int axis : {0, 1}) {
    const int last = static_cast<int>(piece.axes[axis].size()) - 1;
    const int cells = std::min(last, widest_preview);
    for (int k = 0; k <= cells; ++k) {
      picks[axis].push_back(k == 0 ? 0 : static_cast<int>(static_cast<long>(last) * k / cells));
      preview.axes[axis].push_back(piece.axes[axis][picks[axis].back()]);
    }
    preview.count[axis] = cells + 1;
  }
  const Patch all{{}, preview.count};
  const Patch own{piece.first, piece.count};
  // Each rank fills in the nodes that it has, and shared nodes are averaged.
  const auto total = [&](int components, auto value_at) {
    Vector sums(all.size() * components);
    all.for_each([&](const GridIndex& node) {
      const GridIndex picked{picks[0][node[0]], picks[1][node[1]]};
      if (!own.contains(picked)) return;
      for (int c = 0; c < components; ++c)
        sums[all.offset(node) * components + c] = value_at(own.offset(picked) * components + c);
    });
    ranks::sum(sums);
    return sums;
  };
  const Vector holders = total(1, [](long) { return 1.0; });
  for (const Field& field : piece.fields) {
    Vector values = total(field.components, [&](long k) { return field.values[k]; });
    for (std::size_t k = 0; k < values.size(); ++k) values[k] /= holders[k / field.components];
    preview.fields.push_back({field.name, field.components, std::move(values)});
  }
  if (piece.blanked.empty()) return preview;
  for (const double blank : total(1, [&](long k) { return piece.blanked[k]; }))
    preview.blanked.push_back(blank > 0 ? 1 : 0);
  return preview;
}

}  // namespace dynkin::backward
