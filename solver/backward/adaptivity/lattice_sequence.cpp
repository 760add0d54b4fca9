#include "solver/backward/adaptivity/lattice_sequence.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "models/formulas/input_error.hpp"
#include "models/geometry/jumps.hpp"
#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/chain/lattice.hpp"
#include "solver/backward/generator/capacity.hpp"

namespace dynkin::backward {

namespace {

using tuning::lattices;

class WideningLattices : public MeshSequence {
 public:
  explicit WideningLattices(const Truncation& truncation)
      : truncation_(truncation), region_(truncation.region) {
    for (const SideIndex& index : region_.side_indices()) {
      const Side& side = region_.side(index);
      if (std::isfinite(side.limit)) continue;
      const double room = index.outward() * (side.position - region_.outermost_start(index));
      room_[index.axis][index.end] =
          std::max(truncation.overflow ? region_.scale(index.axis) : room, lattices.least_room);
    }
  }

  std::optional<MeshLevel> assemble() override {
    const std::optional<StateSpace> space =
        widenings_ == 0 ? first_states()
                        : reachable_states(region_.problem(), cut(), most_states());
    if (!space) return std::nullopt;
    MeshLevel level{discretise_chain(region_.problem(), *space),
                    {1, std::nullopt, lattices.safety},
                    region_.side_reports(),
                    0};
    for (const SideIndex& index : region_.side_indices()) {
      if (room_[index.axis][index.end] == 0) continue;
      const std::vector<double>& values = level.discretisation.axes[index.axis];
      level.sides[2 * index.axis + index.end].position =
          index.end == 0 ? values.front() : values.back();
      if (space->touched[index.axis][index.end]) level.rate.levels_needed = 2;
    }
    return level;
  }

  bool refine(const MeshLevel& last, double /*excess*/) override {
    // Where the times overflow beyond this lattice, widening it is of no use.
    if (last.is_exact() || truncation_.overflow) return false;
    const double factor = widenings_++ == 0 ? lattices.first_widening : lattices.later_widening;
    for (int axis = 0; axis < region_.dimension(); ++axis) {
      const int jump = geometry::largest_jump(region_.problem().model, axis);
      for (double& room : room_[axis]) room = room > 0 ? factor * room + jump : 0;
    }
    return true;
  }

 private:
  long most_states() const {
    const double bytes =
        truncation_.rare ? lattices.rare_share_of_memory * machine_bytes() : planning_bytes();
    return std::lround(bytes / lattices.bytes_per_state);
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

  /// The number of points in the box that the cut leaves.
  double box_size() const {
    const PerSide<LatticeSide> sides = cut();
    double size = 1;
    for (int axis = 0; axis < region_.dimension(); ++axis) {
      size *= std::min(sides[axis][0].position, -region_.side({axis, 0}).limit) +
              std::min(sides[axis][1].position, region_.side({axis, 1}).limit) + 1;
    }
    return size;
  }

  /// Narrows the cut-off, if it must, so that the next lattice fits too.
  std::optional<StateSpace> first_states() {
    const double most = static_cast<double>(most_states()) / 1.4;
    if (auto space = reachable_states(region_.problem(), cut(), std::lround(most))) return space;
    for (int step = 150; step > 20 && box_size() > most; --step) {
      for (auto& ends : room_) {
        for (double& room : ends) room = std::min(room, std::pow(1.1, step));
      }
    }
    // Short of the cut-off, a rare exit may hang on an attractor that no change shows.
    if (box_size() <= most && !truncation_.rare) {
      if (auto space = reachable_states(region_.problem(), cut(), most_states())) return space;
    }
    throw InputError(fmt::format(
        "the chain has more than {:.0f} states, which is too many for memory; for populations this "
        "large, solve.process = \"diffusion\" is accurate",
        most));
  }

  const Truncation& truncation_;
  const Region& region_;
  std::array<PlanePoint, 2>
      room_{};  // from the outermost start to the cut; 0 where there is no cut
  int widenings_ = 0;
};

}  // namespace

std::unique_ptr<MeshSequence> widening_lattices(const Truncation& truncation) {
  return std::make_unique<WideningLattices>(truncation);
}

}  // namespace dynkin::backward
