#include "solver/backward/adaptivity/refinement.hpp"

#include <fmt/format.h>

#include "models/formulas/input_error.hpp"
#include "solver/backward/adaptivity/graded_lattices.hpp"
#include "solver/backward/adaptivity/grid_sequence.hpp"
#include "solver/backward/adaptivity/whole_lattices.hpp"

namespace dynkin::backward {

void announce(const Progress& progress, const MeshLevel& mesh, const ScaledError& so_far) {
  const std::string size = size_text(mesh.discretisation);
  if (!progress) return;
  progress(std::isfinite(so_far.total)
               ? fmt::format("solving on {}; error so far {:.1e}", size, so_far.total)
               : "solving on " + size);
}

namespace {

double states_in_time(const StoppingCriterion& criterion) {
  return std::max(linear::seconds_until(criterion.deadline), 0.0) *
         tuning::lattices.states_per_second;
}

std::vector<SequenceMaker> chain_sequences(const Truncation& truncation,
                                           const StoppingCriterion& criterion) {
  const SequenceMaker small = [&truncation](const ScaledError& /*best*/) {
    return whole_lattices(truncation, tuning::lattices.small_states);
  };
  if (truncation.overflow) return {small};
  const double most = std::min(most_whole_states(truncation), states_in_time(criterion));
  return {small,
          [&truncation](const ScaledError& /*best*/) { return graded_lattices(truncation, false); },
          [&truncation, most](const ScaledError& /*best*/) {
            std::unique_ptr<MeshSequence> masked = masked_lattices(truncation, most);
            return masked ? std::move(masked) : whole_lattices(truncation, most);
          }};
}

SequenceMaker grids_of_order(const Truncation& truncation, int order) {
  return [&truncation, order](const ScaledError& best) -> std::unique_ptr<MeshSequence> {
    if (best.is_mostly_fixed() || best.total < tuning::stopping.monotone_limit) return nullptr;
    const std::optional<GridIndex> cells = fixed_cells(truncation.region.problem());
    return cells ? fixed_grids(truncation, order, cells_leading_to(*cells))
                 : adaptive_grids(truncation, order);
  };
}

}  // namespace

std::vector<SequenceMaker> sequences_for(const Truncation& truncation,
                                         const StoppingCriterion& criterion) {
  const Case& problem = truncation.region.problem();
  if (problem.solve.process == Process::chain) return chain_sequences(truncation, criterion);
  std::vector sequences{grids_of_order(truncation, chosen_order(problem))};
  if (!problem.grid.order && chosen_order(problem) > 2)
    sequences.push_back(grids_of_order(truncation, 2));
  return sequences;
}

bool time_bounds_lattice(const Truncation& truncation, const StoppingCriterion& criterion) {
  return truncation.region.problem().solve.process == Process::chain &&
         truncation.region.timeline() == nullptr && !truncation.overflow &&
         states_in_time(criterion) < most_whole_states(truncation);
}

void refuse_rough_chain(const Truncation& truncation) {
  throw InputError(fmt::format(
      "the chain has more than {:.2g} states, and its long jumps or many switches need so many of "
      "them as nodes that no graded lattice fits in memory; `dynkin simulate` has no such limit",
      most_whole_states(truncation) / tuning::lattices.room_to_widen));
}

}  // namespace dynkin::backward
