#include "solver/backward/field_sheet.hpp"

#include <algorithm>
#include <cmath>

#include "models/coefficients.hpp"
#include "solver/backward/diffusion/box.hpp"
#include "solver/backward/shear.hpp"
#include "solver/linear/ranks.hpp"

namespace dynkin {

namespace {

constexpr int widest_preview = 256;

int ceiling_of(int count, int stride) { return (count + stride - 1) / stride; }

/// A chain's states may lie in a thin band of a huge box.
int thinning_stride(const Discretisation& discretisation) {
  const Generator& generator = discretisation.generator;
  const double affordable = 4 * sum_over_ranks(generator.sharing(), generator.matrix.rows()) + 4e6;
  const auto [x, y] = discretisation.nodes();
  return static_cast<int>(std::ceil(std::sqrt(1.0 * x * y / affordable)));
}

Patch thinned_piece(const Discretisation& discretisation, int stride) {
  Patch piece;
  Site nodes{};
  for (const int axis : {0, 1}) {
    const Patch& owned = discretisation.owned;
    nodes[axis] = ceiling_of(discretisation.nodes()[axis], stride);
    piece.first[axis] = std::min(ceiling_of(owned.first[axis], stride), nodes[axis] - 1);
    piece.count[axis] =
        ceiling_of(owned.first[axis] + owned.count[axis], stride) - piece.first[axis];
    piece.count[axis] = std::max(piece.count[axis], 1);  // there may be more ranks than lines
  }
  return piece.grown(0, 1, nodes);
}

Point in_case(const Tape& to_case, Point point) {
  to_case.evaluate(Point(point), point);
  return point;
}

/// On a line, the drift of the axis's variable comes first, and the other variable is a field.
void add_model_fields(const Case& whole, const Chart& chart, GridFields& grid) {
  const bool on_line = chart.kind == Chart::Kind::line;
  const int first = chart.first_variable;
  const VectorFormula place = on_line ? chart.to_case : Chart{}.to_case;
  const Tape tape(std::array{substitute(whole.model.drift[first], place),
                             substitute(whole.model.drift[1 - first], place), place[1 - first]});
  const auto width = static_cast<std::size_t>(grid.count[0]);
  Field drift{"drift", 3, {}};
  drift.values.reserve(3 * width * grid.count[1]);
  Vector inputs(2 * width);
  Vector outputs(3 * width);
  std::copy_n(grid.axes[0].begin() + grid.first[0], width, inputs.begin());
  for (int j = 0; j < grid.count[1]; ++j) {
    std::fill_n(inputs.begin() + grid.count[0], width, grid.axes[1][grid.first[1] + j]);
    tape.evaluate_block(width, inputs, outputs);
    for (std::size_t i = 0; i < width; ++i)
      drift.values.insert(drift.values.end(), {outputs[i], outputs[width + i], 0});
  }
  grid.fields.push_back(std::move(drift));
  if (!on_line) return;
  grid.fields.push_back({"value_" + whole.model.variables[1 - first],
                         1,
                         {outputs.end() - grid.count[0], outputs.end()}});
}

}  // namespace

FieldSheet::FieldSheet(const Case& whole, const Chart& chart, const Discretisation& discretisation)
    : whole_(whole),
      chart_(chart),
      discretisation_(discretisation),
      stride_(thinning_stride(discretisation)),
      patch_(thinned_piece(discretisation, stride_)),
      fetch_(discretisation.generator.matrix, rows()),
      live_(fetch_(
          Vector(discretisation.generator.live.begin(), discretisation.generator.live.end()))) {}

std::vector<int> FieldSheet::rows() const {
  std::vector<int> list;
  list.reserve(patch_.size());
  patch_.for_each([&](const Site& site) {
    list.push_back(discretisation_.row_at({stride_ * site[0], stride_ * site[1]}));
  });
  return list;
}

Point FieldSheet::point(std::size_t node) const {
  const auto number = static_cast<int>(node);
  return discretisation_.point({stride_ * (patch_.first[0] + number % patch_.count[0]),
                                stride_ * (patch_.first[1] + number / patch_.count[0])});
}

/// Nodes on the rim of an exit stay, or the cells next to them would vanish.
std::vector<std::uint8_t> FieldSheet::blanked() const {
  const ExitTest exits(closed_exits(chart_.problem));
  std::vector<std::uint8_t> blanks(live_.size());
  for (std::size_t node = 0; node < blanks.size(); ++node) {
    if (std::isnan(live_[node])) blanks[node] = exits.any(point(node)) ? 0 : 1;
    if (!is_stopped(node) || !discretisation_.grid) continue;
    Point inward = point(node);
    for (int axis = 0; axis < chart_.problem.model.dimension(); ++axis) {
      const std::vector<double>& nodes = discretisation_.axes[axis];
      if (inward[axis] == nodes.front()) inward[axis] = nodes[1];
      if (inward[axis] == nodes.back()) inward[axis] = nodes[nodes.size() - 2];
    }
    blanks[node] = exits.any(inward) ? 1 : 0;
  }
  return blanks;
}

GridFields FieldSheet::finish(std::vector<Field> fields) const {
  GridFields grid{{}, {}, patch_.first, patch_.count, std::move(fields), blanked()};
  for (const int axis : {0, 1}) {
    for (int k = 0; k < discretisation_.nodes()[axis]; k += stride_)
      grid.axes[axis].push_back(discretisation_.axes[axis][k]);
  }
  grid.axis_names[0] = whole_.model.variables[chart_.first_variable];
  if (chart_.problem.model.dimension() == 2) grid.axis_names[1] = whole_.model.variables[1];
  if (chart_.kind == Chart::Kind::sheared) grid = unsheared(chart_, grid);
  if (sum_over_ranks(Sharing::all_ranks, std::ranges::max(grid.blanked)) == 0) grid.blanked.clear();
  add_model_fields(whole_, chart_, grid);
  return grid;
}

GridFields preview_of(const GridFields& piece) {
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
    all.for_each([&](const Site& site) {
      const Site node{picks[0][site[0]], picks[1][site[1]]};
      if (!own.contains(node)) return;
      for (int c = 0; c < components; ++c)
        sums[all.offset(site) * components + c] = value_at(own.offset(node) * components + c);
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

std::vector<std::string> negative_rate_warnings(const Case& whole, const Chart& chart,
                                                const Discretisation& discretisation) {
  if (whole.model.events.empty()) return {};
  const Generator& generator = discretisation.generator;
  const Tape to_case(chart.to_case);
  std::vector<Point> points;
  const int stride = discretisation.grid ? 1 + generator.matrix.rows() / 100000 : 1;
  for (int i = 0; i < generator.matrix.rows(); i += stride) {
    if (generator.live[i] != 0)
      points.push_back(in_case(to_case, discretisation.point(generator.matrix.sites[i])));
  }
  for (const std::string& warning :
       ranks::gather(negative_rate_warning(whole.model, points).value_or(""))) {
    if (!warning.empty()) return {warning};
  }
  return {};
}

}  // namespace dynkin
