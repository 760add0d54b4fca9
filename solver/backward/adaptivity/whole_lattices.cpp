#include "solver/backward/adaptivity/whole_lattices.hpp"

#include <algorithm>
#include <utility>

#include "models/geometry/jumps.hpp"
#include "models/geometry/valid_jumps.hpp"
#include "solver/backward/adaptivity/masks.hpp"
#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/chain/lattice.hpp"
#include "solver/backward/generator/capacity.hpp"
#include "solver/linear/gth_factors.hpp"

namespace dynkin::backward {

namespace {

using tuning::lattices;

/// The factors, with separators as thick as the links reach on average.
double long_link_bytes(const StateSpace& space) {
  PlanePoint reach{1, 1};
  double blocks = space.dimension == 1 ? 1 : INFINITY;
  for (int axis = 0; axis < space.dimension; ++axis) {
    std::vector<double> lines(space.size());
    for (int from = 0; from < space.size(); ++from) lines[from] = space.state(from)[axis];
    std::ranges::sort(lines);
    lines.erase(std::unique(lines.begin(), lines.end()), lines.end());
    double total = 0;
    for (int from = 0; from < space.size(); ++from) {
      Range span{space.state(from)[axis], space.state(from)[axis]};
      for (std::size_t k = space.offsets[from]; k < space.offsets[from + 1]; ++k) {
        const int to = space.jumps[k].to;
        if (space.stopped[to] != 0 || to == space.hub) continue;
        span = {std::min(span.lower, space.state(to)[axis]),
                std::max(span.upper, space.state(to)[axis])};
      }
      total += static_cast<double>(std::ranges::lower_bound(lines, span.upper) -
                                   std::ranges::lower_bound(lines, span.lower));
    }
    reach[axis] = std::max(total / space.size() - 1, 1.0);
    blocks = std::min(blocks, static_cast<double>(lines.size()) / reach[axis]);
  }
  return linear::GthFactors::estimated_bytes(
      space.size(), std::min(reach[0] * reach[1], space.size() / 2.0), blocks);
}

class WholeLattices : public MeshSequence {
 public:
  WholeLattices(const Truncation& truncation, double most_states, std::optional<Pilot> pilot)
      : truncation_(truncation),
        region_(truncation.region),
        most_states_(most_states),
        pilot_(std::move(pilot)) {
    for (const SideIndex& index : region_.side_indices()) {
      const Side& side = region_.side(index);
      if (std::isfinite(side.limit)) continue;
      const double room = index.outward() * (side.position - region_.outermost_start(index));
      room_[index.axis][index.end] =
          std::max(truncation.overflow ? region_.scale(index.axis) : room, lattices.least_room);
    }
    space_ = states(most_states / lattices.room_to_widen);
  }

  bool has_states() const { return space_.has_value(); }

  MeshLevel assemble() override {
    const StateSpace space = std::exchange(space_, std::nullopt).value();
    MeshLevel level{discretise_chain(region_.problem(), space),
                    {1, std::nullopt, lattices.safety},
                    region_.side_reports(),
                    0};
    for (const SideIndex& index : region_.side_indices()) {
      if (room_[index.axis][index.end] == 0) continue;
      const std::vector<double>& values = level.discretisation.axes[index.axis];
      level.sides[2 * index.axis + index.end].position =
          index.end == 0 ? values.front() : values.back();
      if (space.touched[index.axis][index.end]) level.rate.levels_needed = 2;
    }
    if (space.hub) {
      level.rate.levels_needed = 2;
      level.truncation_error = tuning::truncation.safety * mask_error();
    }
    level.vary = [sides = cut(), count = std::lround(most_states_), mask = mask_,
                  tail = negligible_tail(truncation_)](const Region& varied) {
      const auto same = reachable_states(varied.problem(), sides, count, mask, tail);
      return same ? std::optional(discretise_chain(varied.problem(), *same)) : std::nullopt;
    };
    return level;
  }

  bool refine(const MeshLevel& last, double /*excess*/) override {
    // Where the times overflow beyond this lattice, widening it is of no use.
    if (last.is_exact() || truncation_.overflow) return false;
    const double factor = widenings_++ == 0 ? lattices.first_widening : lattices.later_widening;
    for (int axis = 0; axis < region_.dimension(); ++axis) {
      for (const int end : {0, 1}) {
        double& room = room_[axis][end];
        if (room > 0) room = factor * room + outward_jump({axis, end});
      }
    }
    space_ = states(most_states_);
    // The same lattice bears the last one out, but a third time it can add nothing.
    const bool is_same = space_ && space_->size() == last.discretisation.unknowns();
    return has_states() && !(std::exchange(was_repeated_, is_same) && is_same);
  }

 private:
  /// Widening by less might add no state.
  double outward_jump(const SideIndex& side) const {
    const Model& model = region_.problem().model;
    PlanePoint at = region_.starts()[0];
    at[side.axis] = side.outward() * cut()[side.axis][side.end].position;
    double jump = geometry::largest_jump(model, side.axis);
    for (const Event& event : model.events)
      jump =
          std::max(jump, side.outward() *
                             evaluate(geometry::typical_changes(event, side.axis)[side.end], at));
    return jump;
  }

  double mask_error() const {
    return lattices.mask_share * region_.problem().solve.tolerance /
           std::pow(lattices.mask_tightening, widenings_);
  }

  std::optional<StateSpace> states(double most) {
    if (pilot_) mask_ = state_mask(*pilot_, mask_error(), 1 + widenings_);
    std::optional<StateSpace> space = reachable_states(region_.problem(), cut(), std::lround(most),
                                                       mask_, negligible_tail(truncation_));
    if (space && geometry::has_varying_jumps(region_.problem().model) &&
        long_link_bytes(*space) > most * lattices.bytes_per_state)
      return std::nullopt;
    return space;
  }

  PerSide<LatticeSide> cut() const {
    PerSide<LatticeSide> sides(region_.dimension());
    for (const SideIndex& index : region_.side_indices()) {
      const double room = room_[index.axis][index.end];
      if (room == 0) continue;
      sides[index.axis][index.end] = {
          index.outward() * region_.outermost_start(index) + std::ceil(room),
          region_.side(index).kind == SideKind::escape};
    }
    return sides;
  }

  const Truncation& truncation_;
  const Region& region_;
  double most_states_;
  std::optional<Pilot> pilot_;  // for the mask
  std::optional<StateMask> mask_;
  std::array<PlanePoint, 2>
      room_{};  // from the outermost start to the cut; 0 where there is no cut
  int widenings_ = 0;
  bool was_repeated_ = false;
  std::optional<StateSpace> space_;
};

}  // namespace

std::unique_ptr<MeshSequence> whole_lattices(const Truncation& truncation, double most_states) {
  if (truncation.region.timeline() != nullptr) return nullptr;
  auto sequence = std::make_unique<WholeLattices>(truncation, most_states, std::nullopt);
  return sequence->has_states() ? std::move(sequence) : nullptr;
}

std::unique_ptr<MeshSequence> masked_lattices(const Truncation& truncation, double most_states) {
  if (!may_mask(truncation) || periods_of(truncation.region) != GridIndex{1, 1}) return nullptr;
  auto sequence = std::make_unique<WholeLattices>(
      truncation, most_states,
      solve_pilot(truncation.region, tuning::truncation.dear_spacing, truncation.goals));
  return sequence->has_states() ? std::move(sequence) : nullptr;
}

double negligible_tail(const Truncation& truncation) {
  const bool needs_all =
      truncation.rare || truncation.overflow || truncation.region.problem().solve.relative;
  return needs_all ? geometry::deepest_tail : geometry::usual_tail;
}

bool may_mask(const Truncation& truncation) {
  if (truncation.region.timeline() != nullptr) return false;
  return negligible_tail(truncation) == geometry::usual_tail ||
         !geometry::has_random_jumps(truncation.region.problem().model);
}

double most_whole_states(const Truncation& truncation) {
  const double bytes =
      truncation.rare ? lattices.rare_share_of_memory * machine_bytes() : planning_bytes();
  return bytes / lattices.bytes_per_state;
}

}  // namespace dynkin::backward
