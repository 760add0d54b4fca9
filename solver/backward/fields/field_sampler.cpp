#include "solver/backward/fields/field_sampler.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "models/geometry/exit_boundary.hpp"
#include "solver/backward/fields/resample.hpp"
#include "solver/backward/fields/unsheared.hpp"

namespace dynkin::backward {

namespace {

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
  GridIndex nodes{};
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

/// On a line, the drift of the axis's variable comes first, and the other variable is a field.
GridFields with_model_fields(GridFields grid, const Case& whole, const Subproblem& part) {
  const bool on_line = part.kind == Subproblem::Kind::line;
  const int first = part.first_variable;
  const PlaneVectorFormula b = in_plane(whole.model.drift);
  const PlaneVectorFormula place = on_line ? part.to_case : Subproblem{}.to_case;
  const Tape tape(
      std::array{substitute(b[first], place), substitute(b[1 - first], place), place[1 - first]});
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
  if (!on_line) return grid;
  grid.fields.push_back({"value_" + whole.model.variables[1 - first],
                         1,
                         {outputs.end() - grid.count[0], outputs.end()}});
  return grid;
}

/// Applies a change of grid, which takes scalar fields only, to each component.
GridFields by_components(GridFields grid,
                         const std::function<GridFields(const GridFields&)>& change) {
  std::vector<Field> fields = std::exchange(grid.fields, {});
  for (const auto& [name, components, values] : fields) {
    for (int c = 0; c < components; ++c) {
      Vector& own = grid.fields.emplace_back(Field{name, 1, {}}).values;
      for (std::size_t k = c; k < values.size(); k += components) own.push_back(values[k]);
    }
  }
  grid = change(grid);
  auto scalar = grid.fields.begin();
  for (Field& field : fields) {
    field.values.clear();
    for (std::size_t node = 0; node < scalar->values.size(); ++node) {
      for (int c = 0; c < field.components; ++c) field.values.push_back(scalar[c].values[node]);
    }
    scalar += field.components;
  }
  grid.fields = std::move(fields);
  return grid;
}

}  // namespace

FieldSampler::FieldSampler(const Case& whole, const Subproblem& part,
                           const Discretisation& discretisation)
    : whole_(whole),
      part_(part),
      discretisation_(discretisation),
      stride_(thinning_stride(discretisation)),
      patch_(part.fitted ? Patch{{0, 0},
                                 {ceiling_of(discretisation.nodes()[0], stride_),
                                  ceiling_of(discretisation.nodes()[1], stride_)}}
                         : thinned_piece(discretisation, stride_)),
      fetch_(discretisation.generator.matrix, rows()),
      live_(fetch_(
          Vector(discretisation.generator.live.begin(), discretisation.generator.live.end()))) {}

std::vector<int> FieldSampler::rows() const {
  std::vector<int> list;
  list.reserve(patch_.size());
  patch_.for_each([&](const GridIndex& node) {
    list.push_back(discretisation_.row_at({stride_ * node[0], stride_ * node[1]}));
  });
  return list;
}

GridIndex FieldSampler::index_of(std::size_t node) const {
  const auto number = static_cast<int>(node);
  return {stride_ * (patch_.first[0] + number % patch_.count[0]),
          stride_ * (patch_.first[1] + number / patch_.count[0])};
}

PlanePoint FieldSampler::point(std::size_t node) const {
  return discretisation_.point(index_of(node));
}

bool FieldSampler::is_in_core(std::size_t node) const {
  const std::optional<NodeMask>& mask = discretisation_.mask;
  return !mask || mask->core[Patch{{0, 0}, discretisation_.nodes()}.offset(index_of(node))] != 0;
}

/// Nodes on the rim of an exit stay, or the cells next to them would vanish.
std::vector<std::uint8_t> FieldSampler::blanked() const {
  const ExitTest exits(geometry::closed_exits(part_.problem));
  std::vector<std::uint8_t> blanks(live_.size());
  for (std::size_t node = 0; node < blanks.size(); ++node) {
    if (std::isnan(live_[node])) blanks[node] = exits.any(point(node)) ? 0 : 1;
    if (!is_stopped(node) || !discretisation_.differences) continue;
    PlanePoint inward = point(node);
    for (int axis = 0; axis < part_.problem.model.dimension(); ++axis) {
      const std::vector<double>& nodes = discretisation_.axes[axis];
      if (inward[axis] == nodes.front()) inward[axis] = nodes[1];
      if (inward[axis] == nodes.back()) inward[axis] = nodes[nodes.size() - 2];
    }
    blanks[node] = exits.any(inward) ? 1 : 0;
  }
  return blanks;
}

GridFields FieldSampler::finish(std::vector<Field> fields) const {
  GridFields grid{{}, {}, patch_.first, patch_.count, std::move(fields), blanked()};
  for (const int axis : {0, 1}) {
    for (int k = 0; k < discretisation_.nodes()[axis]; k += stride_)
      grid.axes[axis].push_back(discretisation_.axes[axis][k]);
  }
  grid.axis_names[0] = whole_.model.variables[part_.first_variable];
  if (part_.problem.model.dimension() == 2) grid.axis_names[1] = whole_.model.variables[1];
  if (const auto& differences = discretisation_.differences; part_.fitted) {
    grid = by_components(std::move(grid), [&](const GridFields& scalars) {
      return differences ? resampled(*part_.fitted, differences->grid, scalars)
                         : unsheared(*part_.fitted, scalars);
    });
  }
  if (sum_over_ranks(Sharing::all_ranks, std::ranges::max(grid.blanked)) == 0) grid.blanked.clear();
  return with_model_fields(std::move(grid), whole_, part_);
}

}  // namespace dynkin::backward
