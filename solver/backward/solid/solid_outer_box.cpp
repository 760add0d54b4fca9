#include "solver/backward/solid/solid_outer_box.hpp"

#include <algorithm>
#include <cmath>

#include "models/coefficients.hpp"
#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/solid/solid_parameters.hpp"
#include "solver/backward/solid/solid_pilot.hpp"
#include "solver/backward/solid/solid_scheme.hpp"

namespace dynkin::backward {

namespace {

using tuning::solids;

double position_at(const SolidRegion& region, const OpenSide& open) {
  constexpr double least_digits = 1e-12;  // of a finite limit, that tell the nodes apart
  const double reach = solids.reaches[open.reach];
  const double limit = region.side(open.index).limit;
  const double start = outermost_start(*region.problem, open.index);
  if (std::isinf(limit)) {
    const double distance = reach * region.scale(open.index.axis);
    // Counts must stay whole numbers in a double.
    return start + open.index.outward() * (region.is_chain() ? std::min(distance, 1e14) : distance);
  }
  return limit - open.index.outward() *
                     std::max(std::abs(start - limit) * std::pow(reach, -solids.approach_power),
                              least_digits * std::abs(limit));
}

/// Where paths end, if the open sides absorb.
class AbsorbingPilot {
 public:
  explicit AbsorbingPilot(const SolidRegion& region)
      : problem_(*region.problem),
        pilot_(monotone_solid(region, solid_pilot_grid(region, plan_with_periods(region)))) {
    const Generator& generator = pilot_.generator;
    const LinearSystem system(generator.matrix, LinearMethod::subtraction_free);
    visits_ = system.solve_transposed(pilot_.start_source(Vector(pilot_.starts.size(), 1)));
    const Vector time = system.solve(generator.on_live_rows(Vector(visits_.size(), 1)));
    const double soonest = std::max(std::ranges::min(pilot_.at_starts(time)), 1e-100);
    double least_probability = tuning::errors.least_resolved_probability;
    for (int exit = 0; exit < generator.exit_count && problem_.solve.relative; ++exit) {
      const double probability = dot(Sharing::alone, visits_, generator.rates_into(exit));
      if (probability > 0) least_probability = std::min(least_probability, probability);
    }
    cost_ = std::max(std::pow(std::ranges::max(time) / soonest, 2), 1 / least_probability);
  }

  /// Where the drift points out, even a tiny flux may be on its way to a far attractor.
  OpenSide measured(OpenSide side) const {
    const SolidGrid& grid = *pilot_.solid;
    const SolidAxis& axis = grid.axes[side.index.axis];
    const CoefficientTape coefficients(problem_.model);
    double drift = 0;
    side.flux = 0;
    for (int row = 0; row < grid.rows(); ++row) {
      if (line_towards(grid, row, side.index) < axis.count() - axis.period) continue;
      side.flux += visits_[row];
      drift += visits_[row] * coefficients.at(grid.point(grid.node(row))).drift[side.index.axis];
    }
    side.error = side.flux > 0 ? side.flux * cost_ : 0;
    side.is_settled =
        side.error < solid_cut_budget(problem_) && !(drift * side.index.outward() > 0);
    return side;
  }

  bool meets_trap() const {
    const Generator& generator = pilot_.generator;
    const Vector rates = generator.on_live_rows(generator.rates_into(generator.never()));
    return dot(Sharing::alone, visits_, rates) > 0 ||
           std::ranges::any_of(pilot_.starts,
                               [](const Probe& start) { return start.outcomes.back() > 0; });
  }

 private:
  const Case& problem_;
  Discretisation pilot_;
  Vector visits_;
  double cost_ = 1;  // of a path that is lost: the most that it could add to a scaled answer
};

/// The sides still unsettled at the last reach are escapes if the paths keep coming.
SolidOuterBox with_kinds(SolidOuterBox box) {
  double flux = 0;
  double earlier_flux = 0;
  for (const OpenSide& side : box.sides) {
    flux += side.is_settled ? 0 : side.flux;
    earlier_flux += side.is_settled ? 0 : side.earlier_flux;
  }
  for (const OpenSide& side : box.sides) {
    const bool escapes = !side.is_settled && flux > solids.escaping_share * earlier_flux;
    box.region.side(side.index).kind = escapes ? SideKind::escape : SideKind::cut_off;
    box.is_sure &= !escapes;
  }
  return box;
}

}  // namespace

SolidOuterBox solid_outer_box(SolidRegion region) {
  std::vector<OpenSide> sides;
  for (const SideIndex& index : solid_sides) {
    if (region.side(index).is_open()) sides.push_back({index});
  }
  if (sides.empty()) return {region, sides, false};
  while (true) {
    for (const OpenSide& side : sides) {
      region.side(side.index).position = position_at(region, side);
      region.side(side.index).kind = SideKind::escape;
    }
    const AbsorbingPilot absorption(region);
    bool has_moved = false;
    for (OpenSide& side : sides) {
      side = absorption.measured(side);
      if (side.is_settled || side.reach + 1 == solids.reaches.size()) continue;
      ++side.reach;
      side.earlier_flux = side.flux;
      has_moved = true;
    }
    if (!has_moved) return with_kinds({region, sides, !absorption.meets_trap()});
  }
}

double solid_cut_budget(const Case& problem) {
  return solids.cut_share * std::min(problem.solve.tolerance, tuning::truncation.loosest_tolerance);
}

int line_towards(const SolidGrid& grid, int row, const SideIndex& side) {
  const int line = grid.node(row)[side.axis];
  return side.end == 1 ? line : grid.axes[side.axis].count() - 1 - line;
}

}  // namespace dynkin::backward
