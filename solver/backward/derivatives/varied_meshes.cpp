#include "solver/backward/derivatives/varied_meshes.hpp"

#include "models/formulas/input_error.hpp"
#include "solver/backward/region/varied_region.hpp"

namespace dynkin::backward {

namespace {

/// A diffusion's node may cross an exit. Collective.
bool has_same_rows(const Discretisation& own, const Discretisation& varied) {
  const Generator& before = own.generator;
  const Generator& after = varied.generator;
  const bool is_same = before.matrix.indices == after.matrix.indices &&
                       (own.differences || (before.live == after.live && own.axes == varied.axes));
  return sum_over_ranks(before.sharing(), is_same ? 0 : 1) == 0 &&
         before.reaches(before.never()) == after.reaches(after.never());
}

}  // namespace

VariedMeshes::VariedMeshes(const Region& region, std::span<const Variation> variations,
                           PartFinder find)
    : region_(region), variations_(variations), find_(std::move(find)) {}

const Region* VariedMeshes::region_at(std::size_t parameter, double step) const {
  const auto [entry, is_new] = known_.try_emplace({parameter, step});
  Varied& own = entry->second;
  if (is_new) {
    const std::optional<Case> whole = variations_[parameter].at(step);
    if (std::optional<Subproblem> part = whole ? find_(*whole) : std::nullopt) {
      own.part = std::move(*part);
      own.region = varied_region(region_, own.part);
    }
  }
  return own.region ? &*own.region : nullptr;
}

std::optional<VariedMesh> VariedMeshes::varied(const MeshLevel& level, std::size_t parameter,
                                               int steps) const {
  const Variation& variation = variations_[parameter];
  for (const int direction : {1, -1}) {
    if (direction < 0 && variation.value == 0) break;  // a rate that is cut at 0 would not change
    const double target = variation.value + direction * steps * parameter_step * variation.scale();
    const double step = target - variation.value;
    try {
      const Region* region = region_at(parameter, step);
      std::optional<Discretisation> found = region != nullptr ? level.vary(*region) : std::nullopt;
      if (found && has_same_rows(level.discretisation, *found)) return {{std::move(*found), step}};
    } catch (const InputError&) {  // the model is not valid on that side
    }
  }
  return std::nullopt;
}

}  // namespace dynkin::backward
