#include "solver/backward/adaptivity/refinement.hpp"

#include <fmt/core.h>

#include "solver/backward/adaptivity/grid_sequence.hpp"
#include "solver/backward/adaptivity/lattice_sequence.hpp"

namespace dynkin::backward {

void announce(const Progress& progress, const MeshLevel& mesh, const ScaledError& so_far) {
  const std::string size = size_text(mesh.discretisation);
  if (!progress) return;
  progress(std::isfinite(so_far.total)
               ? fmt::format("solving on {}; error so far {:.1e}", size, so_far.total)
               : "solving on " + size);
}

std::vector<std::function<std::unique_ptr<MeshSequence>()>> sequences_for(
    const Truncation& truncation, bool whole_columns) {
  const Case& problem = truncation.region.problem();
  if (problem.solve.process == Process::chain)
    return {[&truncation] { return widening_lattices(truncation); }};
  std::vector<std::function<std::unique_ptr<MeshSequence>()>> sequences;
  const auto add = [&](int order) {
    sequences.emplace_back([&truncation, settings = GridSequenceSettings{order, whole_columns}] {
      const std::optional<GridIndex> cells = fixed_cells(truncation.region.problem());
      return cells ? fixed_grids(truncation, settings, cells_leading_to(*cells))
                   : adaptive_grids(truncation, settings);
    });
  };
  add(chosen_order(problem));
  if (!problem.grid.order && chosen_order(problem) > 2) add(2);
  return sequences;
}

}  // namespace dynkin::backward
