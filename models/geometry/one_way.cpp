// Whether a side holds depends on the other variables' ranges. So the box begins as small as the
// starts allow, and each side that fails moves out to its next candidate, until all hold.
#include "models/geometry/one_way.hpp"

#include <algorithm>
#include <cmath>

#include "models/coefficients.hpp"
#include "models/formulas/factors.hpp"
#include "models/geometry/bounds.hpp"
#include "models/geometry/box.hpp"
#include "models/geometry/feller.hpp"
#include "models/geometry/hyperplanes.hpp"
#include "models/geometry/jumps.hpp"

namespace dynkin::geometry {

namespace {

struct Hyperplane {
  int axis = 0;
  double outward = 1;
  double position = 0;
};

Range bounds_on(const Expression& formula, const Hyperplane& side, double depth, const Box& box) {
  return bounds_of(on_hyperplane(formula, side.axis, side.position - side.outward * depth), box);
}

State first_start_on(const Case& problem, const Hyperplane& side) {
  State point = problem.starts[0];
  point[side.axis] = side.position;
  return point;
}

double length_at(const Case& problem, const Hyperplane& side) {
  const double length = std::abs(problem.starts[0][side.axis]) + std::abs(side.position);
  return length > 0 ? length : 1;
}

bool fails_beyond(const Case& problem, const Hyperplane& side) {
  State point = first_start_on(problem, side);
  point[side.axis] += side.outward * length_at(problem, side);
  return !is_valid(CoefficientTape(problem.model).at(point));
}

bool holds_chain(const Model& model, const Hyperplane& side, const Box& box) {
  constexpr int longest_checked_jump = 1000;
  return std::ranges::all_of(model.events, [&](const Event& event) {
    const auto [least, most] = change_bounds(event, side.axis, box);
    const double jump = side.outward > 0 ? most : -least;
    for (int depth = 0; depth < jump; ++depth) {
      if (depth == longest_checked_jump || bounds_on(event.rate, side, depth, box).upper > 0)
        return false;
    }
    return true;
  });
}

bool holds_diffusion(const Case& problem, const Hyperplane& side, const Box& box) {
  constexpr double just_inside = 1e-200;  // x log x has only a limit on the side
  const Expression& variance = problem.model.covariance[side.axis][side.axis];
  const auto holds_at = [&](double depth) {
    return bounds_on(variance, side, depth, box).upper <= 0 &&
           bounds_on(side.outward * problem.model.drift[side.axis], side, depth, box).upper <= 0;
  };
  if (!holds_at(0) && !holds_at(just_inside)) return false;
  // Paths pass through a zero of the variance that is of less than first order.
  const double power = vanishing_power(variance, first_start_on(problem, side), side.axis,
                                       -side.outward * length_at(problem, side));
  return !(power < 1 - feller_thresholds::power_slack) || fails_beyond(problem, side) ||
         is_invariant_hyperplane(problem.model, side.axis, side.position);
}

/// The zeros of those factors that depend on the one variable.
std::vector<double> factor_roots(const Expression& formula, int axis, const Range& range,
                                 double anchor) {
  std::vector<double> roots;
  for (const auto& [base, exponent] : Factors(formula).powers) {
    if (exponent > 0 && only_variable(base) == axis)
      std::ranges::copy(sign_changes(base, axis, range, anchor), std::back_inserter(roots));
  }
  return roots;
}

/// Where a side could lie; the outermost first, which is that of `range`. A zero of the drift or of
/// a rate is no singularity, and may lie far beyond where paths go, so a cut-off serves better
/// there unless the formulas fail.
std::vector<double> side_candidates(const Case& problem, int axis, double outward,
                                    const Range& range) {
  const Model& model = problem.model;
  const bool is_chain = problem.solve.process == Process::chain;
  const Range starts = span_of_starts(problem, axis);
  const double first = outward < 0 ? starts.lower : starts.upper;
  const double last = outward < 0 ? range.lower : range.upper;
  std::vector<double> positions{first, 0};
  const auto add_roots = [&](const Expression& formula, bool is_singular) {
    for (double root : factor_roots(formula, axis, range, first)) {
      if (is_chain) root = outward * std::ceil(outward * root);
      if (is_singular || fails_beyond(problem, {axis, outward, root})) positions.push_back(root);
    }
  };
  if (!is_chain) add_roots(model.covariance[axis][axis], true);
  if (!is_chain) add_roots(model.drift[axis], false);
  for (const Event& event : model.events) add_roots(event.typed_rate, false);
  std::erase_if(positions, [&](double position) {
    return outward * position < outward * first || outward * position >= outward * last;
  });
  positions.push_back(last);
  std::ranges::sort(positions, {}, [&](double position) { return -outward * position; });
  return positions;
}

}  // namespace

Box one_way_box(const Case& problem, const Box& outer) {
  const int dimension = problem.model.dimension();
  std::vector<std::array<std::vector<double>, 2>> candidates;
  Box box;
  for (int axis = 0; axis < dimension; ++axis) {
    candidates.push_back({side_candidates(problem, axis, -1, outer[axis]),
                          side_candidates(problem, axis, 1, outer[axis])});
    box.push_back({candidates[axis][0].back(), candidates[axis][1].back()});
  }
  const auto holds = [&](const Hyperplane& side) {
    return problem.solve.process == Process::chain ? holds_chain(problem.model, side, box)
                                                   : holds_diffusion(problem, side, box);
  };
  for (bool has_moved = true; std::exchange(has_moved, false);) {
    for (int axis = 0; axis < dimension; ++axis) {
      for (const int end : {0, 1}) {
        std::vector<double>& left = candidates[axis][end];
        if (left.size() == 1 || holds({axis, end == 0 ? -1.0 : 1.0, left.back()})) continue;
        left.pop_back();
        (end == 0 ? box[axis].lower : box[axis].upper) = left.back();
        has_moved = true;
      }
    }
  }
  for (int axis = 0; axis < dimension; ++axis) {
    if (box[axis].lower == box[axis].upper) box[axis] = outer[axis];  // a grid needs a width
  }
  return box;
}

}  // namespace dynkin::geometry
