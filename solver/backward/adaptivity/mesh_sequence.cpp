#include "solver/backward/adaptivity/mesh_sequence.hpp"

#include <fmt/core.h>

namespace dynkin::backward {

GridReport grid_report(const MeshLevel& level, std::string linear_solver) {
  const Discretisation& discretisation = level.discretisation;
  GridReport report{{}, discretisation.unknowns(), {}, level.sides, std::move(linear_solver), {}};
  if (const auto& lattice = discretisation.collocation)
    report.graded = {lattice->states, lattice->degree};
  if (const auto& differences = discretisation.differences) {
    report.order = differences->order;
    report.fitted = differences->is_fitted;
  }
  for (std::size_t axis = 0; axis < level.sides.size() / 2; ++axis)
    report.cells.push_back(discretisation.nodes()[axis] - 1);
  return report;
}

std::string size_text(const Discretisation& discretisation) {
  if (discretisation.is_whole_lattice()) return fmt::format("{} states", discretisation.unknowns());
  const auto [x, y] = discretisation.nodes();
  if (!discretisation.differences)
    return fmt::format("a graded lattice of {}{} nodes", x, y > 1 ? fmt::format(" x {}", y) : "");
  return fmt::format("{}{} cells at order {}", x - 1, y > 1 ? fmt::format(" x {}", y - 1) : "",
                     discretisation.differences->order);
}

}  // namespace dynkin::backward
