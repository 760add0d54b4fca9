#include "solver/backward/fields/removed_variables.hpp"

#include <algorithm>
#include <span>

#include "models/formulas/tape.hpp"

namespace dynkin::backward {

namespace {

std::vector<Field> with_arrays(std::vector<Field> fields, const Model& model,
                               const std::array<std::span<const double>, 3>& axes) {
  for (const auto& [name, formula] : model.typed) {
    if (fields.empty() || std::ranges::count(model.variables, name) > 0) continue;
    const Tape tape({&formula, 1});
    Field values{name, 1, {}};
    for (const double z : axes[2]) {
      for (const double y : axes[1]) {
        for (const double x : axes[0])
          tape.evaluate(std::array{x, y, z}, {&values.values.emplace_back(), 1});
      }
    }
    if (std::ranges::count(fields, name, &Field::name) == 0) fields.push_back(std::move(values));
  }
  return fields;
}

}  // namespace

GridFields with_removed_variables(GridFields grid, const Model& model) {
  if (grid.fields.empty() || (model.dimension() == 2 && grid.axes[1].size() == 1)) return grid;
  const auto piece = [&](int axis) {
    return std::span<const double>(grid.axes[axis]).subspan(grid.first[axis], grid.count[axis]);
  };
  grid.fields = with_arrays(std::move(grid.fields), model, {piece(0), piece(1), std::array{0.0}});
  return grid;
}

SpaceFields with_removed_variables(SpaceFields space, const Model& model) {
  const auto& [x, y, z] = space.solid.axes;
  space.solid.fields = with_arrays(std::move(space.solid.fields), model, {x, y, z});
  return space;
}

}  // namespace dynkin::backward
