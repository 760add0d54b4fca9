#include "solver/backward/chain/lattice_ladder.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "models/formulas/input_error.hpp"
#include "solver/backward/capacity.hpp"
#include "solver/backward/chain/lattice.hpp"
#include "solver/backward/diffusion/box.hpp"

namespace dynkin {

namespace {

constexpr double bytes_per_state = 1500;
constexpr double first_widening = 1.15;
constexpr double later_widening = 1.5;
/// The change between two lattices is the error of the narrower. The factor allows for a tail
/// that falls as slowly as 1/n.
constexpr double tail_safety = 8;

class LatticeLadder {
 public:
  explicit LatticeLadder(const Survey& survey) : survey_(survey), region_(survey.region) {
    for (const SideIndex& index : region_.side_indices()) {
      const Side& side = region_.side(index);
      if (std::isfinite(side.limit)) continue;
      const double surveyed = index.outward() * (side.position - region_.outermost_start(index));
      room_[index.axis][index.end] =
          std::max(survey.overflow ? region_.scale(index.axis) : surveyed, 8.0);
    }
  }

  std::optional<Rung> operator()(double /*excess*/) {
    if (is_last_) return std::nullopt;
    if (level_ > 0) scale_room(level_ == 1 ? first_widening : later_widening);
    std::optional<Lattice> lattice =
        level_ == 0 ? first_lattice() : discretise_chain(region_.problem(), cut(), most_states());
    ++level_;
    if (!lattice) return std::nullopt;

    Rung rung{
        std::move(lattice->discretisation), {2, 0, 0, tail_safety}, region_.side_reports(), 0};
    bool is_exact = true;
    for (const SideIndex& index : region_.side_indices()) {
      if (room_[index.axis][index.end] == 0) continue;
      const std::vector<double>& values = rung.discretisation.axes[index.axis];
      rung.sides[2 * index.axis + index.end].position =
          index.end == 0 ? values.front() : values.back();
      is_exact = is_exact && !lattice->touched[index.axis][index.end];
    }
    if (is_exact) rung.expectation.levels_needed = 1;
    // The times overflow beyond this lattice, so widening it is of no use.
    is_last_ = is_exact || survey_.overflow;
    return rung;
  }

 private:
  /// A rare exit cannot make do with less than the surveyed lattice, so it may take more memory.
  long most_states() const {
    return std::lround((survey_.rare ? 0.6 * machine_bytes() : planning_bytes()) / bytes_per_state);
  }

  LatticeCut cut() const {
    LatticeCut result;
    for (const SideIndex& index : region_.side_indices()) {
      const double room = room_[index.axis][index.end];
      if (room > 0)
        result.position[index.axis][index.end] =
            region_.outermost_start(index) + index.outward() * std::ceil(room);
      result.absorbs[index.axis][index.end] = region_.side(index).kind == SideKind::escape;
    }
    return result;
  }

  void scale_room(double factor) {
    for (const int axis : {0, 1}) {
      const int jump = largest_jump(region_.problem().model, axis);
      for (double& room : room_[axis]) room = room > 0 ? factor * room + jump : 0;
    }
  }

  /// The number of points in the box that the cut leaves.
  double box_size() const {
    double size = 1;
    for (int axis = 0; axis < region_.dimension(); ++axis) {
      const auto bound = [&](int end) {
        return room_[axis][end] > 0 ? cut().position[axis][end] : region_.side({axis, end}).limit;
      };
      size *= bound(1) - bound(0) + 1;
    }
    return size;
  }

  /// Narrows the surveyed cut-off, if it must, so that the next lattice fits too.
  std::optional<Lattice> first_lattice() {
    const double most = static_cast<double>(most_states()) / 1.4;
    if (auto lattice = discretise_chain(region_.problem(), cut(), std::lround(most)))
      return lattice;
    for (int step = 150; step > 20 && box_size() > most; --step) {
      for (auto& ends : room_) {
        for (double& room : ends) room = std::min(room, std::pow(1.1, step));
      }
    }
    // Short of the surveyed cut-off, a rare exit may hang on an attractor that no change shows.
    if (box_size() <= most && !survey_.rare) {
      if (auto lattice = discretise_chain(region_.problem(), cut(), most_states())) return lattice;
    }
    throw InputError(fmt::format(
        "the chain has more than {:.0f} states, which is too many for memory; for populations this "
        "large, solve.process = \"diffusion\" is accurate",
        most));
  }

  const Survey& survey_;
  const Region& region_;
  std::array<Point, 2> room_{};  // from the outermost start to the cut; 0 where there is no cut
  int level_ = 0;
  bool is_last_ = false;
};

}  // namespace

Ladder lattice_ladder(const Survey& survey) { return LatticeLadder(survey); }

}  // namespace dynkin
