// How a Region classifies its sides. Feller's test is made at samples along each finite one, and
// the first line that fits gives its kind:
//   cut_off   infinite, or with ln d as its natural coordinate, where d is the distance to it
//   exit      covered by the exits, and attainable somewhere
//   natural   no noise acts across it, or the grid goes on across it
//   wall      any other

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "models/geometry/exit_boundary.hpp"
#include "solver/backward/region/region.hpp"

namespace dynkin::backward {

/// What Feller's test finds at the samples of a finite side.
struct Region::SideEvidence {
  bool attainable = false;        // at some sample
  bool always_attainable = true;  // at all, and with noise
  bool covered = true;            // by the exits
  bool degenerate = false;        // at all
  bool logarithmic = false;       // at all
  /// The samples in an exit that the solution meets as a power of the distance, and the least
  /// power.
  std::vector<PlanePoint> singular;
  double exponent = INFINITY;
  std::vector<int> unattainable_exits;
};

/// Points of a side that the process could come close to, out to 18 scales from the first start.
std::vector<PlanePoint> Region::samples_on(const SideIndex& index) const {
  const int along = 1 - index.axis;
  std::vector<PlanePoint> samples;
  for (int step = -8; step <= 8; ++step) {
    PlanePoint point{};
    point[index.axis] = index.end == 0 ? box_[index.axis].lower : box_[index.axis].upper;
    if (dimension() == 2) {
      const double centre = starts_[0][along];
      const double room = step < 0 ? centre - box_[along].lower : box_[along].upper - centre;
      const double reach = scale(along) * std::sinh(0.45 * std::abs(step));
      point[along] = centre + std::copysign(room > 0 ? reach / (1 + reach / room) : 0, step);
    }
    if (!exits_.any(nudged_inward(point, index))) samples.push_back(point);
  }
  return samples;
}

/// Whether an exit ends at this point of a side, at any time.
bool Region::is_ever_exit(const PlanePoint& point, const SideIndex& index) const {
  if (timeline_ == nullptr || !timeline_->has_changing_exits()) return exits_.any(point);
  return std::ranges::any_of(timeline_->samples(), [&](const TimeSample& sample) {
    const ExitTest exits(geometry::closed_exits(timeline_->at(sample.time)));
    return exits.any(point) && !exits.any(nudged_inward(point, index));
  });
}

Region::SideEvidence Region::evidence_on(const SideIndex& index) const {
  const std::vector<PlanePoint> samples = samples_on(index);
  SideEvidence found;
  found.attainable = samples.empty();  // it lies deep in an exit
  found.degenerate = !samples.empty();
  found.logarithmic = !samples.empty() && !is_chain();
  for (const PlanePoint& sample : samples) {
    geometry::BoundaryBehaviour local = behaviour_at(sample, index);
    local.attainable |= is_chain();
    found.covered &= exits_.any(sample);
    found.degenerate &= local.degenerate;
    found.logarithmic &= local.logarithmic;
    found.attainable |= local.attainable;
    found.always_attainable &= is_chain() || (local.attainable && !local.degenerate);
    if (local.exponent > 0 && !is_chain() && is_ever_exit(sample, index)) {
      found.exponent = std::min(found.exponent, local.exponent);
      found.singular.push_back(sample);
    }
    const std::vector<double> holding = exits_.shares(sample);
    for (int k = 0; k < std::ssize(holding); ++k) {
      if (holding[k] > 0 && !local.attainable) found.unattainable_exits.push_back(k);
    }
  }
  return found;
}

Side Region::classified(const SideIndex& index) const {
  const int axis = index.axis;
  const double limit = index.end == 0 ? box_[axis].lower : box_[axis].upper;
  if (std::isinf(limit)) return {SideKind::cut_off, limit, limit, false};
  if (is_joined(index)) return {SideKind::natural, limit, limit};

  SideEvidence found = evidence_on(index);
  // A vertex lies in an exit, and the coordinates have no equation there.
  if (fitted_ != nullptr && fitted_->is_vertex(axis, limit, starts_[0]) && found.covered &&
      !found.logarithmic)
    found.attainable = found.always_attainable = true;
  // A chain has noise on a one-way side, but none of it leads across.
  const Range& domain = problem_->domain[axis];
  found.degenerate |= is_chain() && limit != domain.lower && limit != domain.upper;
  const SideKind kind = found.logarithmic                   ? SideKind::cut_off
                        : found.covered && found.attainable ? SideKind::exit
                        : found.degenerate                  ? SideKind::natural
                                                            : SideKind::wall;
  Side here{kind, limit, limit, found.attainable, found.always_attainable};
  here.unattainable_exits = std::move(found.unattainable_exits);
  if (!found.logarithmic && found.singular.empty()) return here;

  // The nodes crowd towards it, or else the coordinate is stretched.
  constexpr double least_width = 1e-3;  // of the crowding, in scales, for starts next to the side
  const double width = std::max(std::abs(centre(axis) - limit), least_width * scale(axis));
  const std::optional<double> power =
      found.logarithmic ? 0 : root_power(found.exponent, limit, problem_->solve.tolerance);
  if (power) here.singular_end = {limit, index.end == 1, width, *power};
  if (!power) here.telescope = exit_telescope(*this, index, found.exponent, found.singular);
  return here;
}

}  // namespace dynkin::backward
