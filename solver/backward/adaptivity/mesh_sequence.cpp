#include "solver/backward/adaptivity/mesh_sequence.hpp"

#include <fmt/format.h>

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
    report.cells.push_back(axis < 2 ? discretisation.nodes()[axis] - 1
                                    : discretisation.solid->axes[axis].count() - 1);
  return report;
}

std::string size_text(const Discretisation& discretisation) {
  if (discretisation.is_whole_lattice()) return fmt::format("{} states", discretisation.unknowns());
  const int ends = discretisation.differences ? 1 : 0;  // cells are counted, and not nodes
  const auto [x, y] = discretisation.nodes();
  std::string counts = std::to_string(x - ends);
  if (y > 1 || discretisation.solid) counts += fmt::format(" x {}", y - ends);
  if (discretisation.solid)
    counts += fmt::format(" x {}", discretisation.solid->counts()[2] - ends);
  if (!discretisation.differences) return fmt::format("a graded lattice of {} nodes", counts);
  return fmt::format("{} cells at order {}", counts, discretisation.differences->order);
}

}  // namespace dynkin::backward
