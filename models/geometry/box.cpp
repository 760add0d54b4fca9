#include "models/geometry/box.hpp"

#include <algorithm>
#include <cmath>

#include "models/geometry/bisection.hpp"
#include "models/geometry/bounds.hpp"
#include "models/geometry/exit_boundary.hpp"
#include "models/geometry/hyperplanes.hpp"
#include "models/geometry/jumps.hpp"
#include "models/geometry/one_way.hpp"

namespace dynkin::geometry {

namespace {

/// Whether the condition has the value `wanted` all over a hyperplane.
bool is_always(const Expression& condition, bool wanted, int axis, double value) {
  if (condition.is_constant() || only_variable(condition) == axis)
    return on_hyperplane(forgiving(condition), axis, value).is(0) != wanted;
  const auto parts = condition.operands();
  if (condition.op() == Op::logical_not) return is_always(parts[0], !wanted, axis, value);
  if (!is_connective(condition.op())) return false;
  const auto agrees = [&](const Expression& part) { return is_always(part, wanted, axis, value); };
  return (condition.op() == Op::logical_or) == wanted ? std::ranges::any_of(parts, agrees)
                                                      : std::ranges::all_of(parts, agrees);
}

/// Whether every state that a chain could jump to, across a hyperplane, lies in the exit.
bool stops_jumps(const Case& problem, const Expression& condition, int axis, double position) {
  constexpr int most_checked_states = 1000;
  if (problem.solve.process != Process::chain) return true;
  const double outward = position > problem.starts[0][axis] ? 1 : -1;
  const double first = last_whole_state(position, -outward);
  double longest = largest_jump(problem.model, axis);
  for (const Event& event : problem.model.events) {
    const auto [least, most] = change_bounds(event, axis, problem.domain);
    longest = std::max(longest, outward > 0 ? most : -least);
  }
  if (longest > most_checked_states) {
    Box beyond = problem.domain;
    beyond[axis] =
        outward > 0 ? Range{first + 1, first + longest} : Range{first - longest, first - 1};
    if (bounds_of(condition, beyond).lower == 0) return false;
    longest = 1;
  }
  for (int k = 0; k < longest; ++k) {
    if (!is_always(condition, true, axis, first + outward * k)) return false;
  }
  return true;
}

/// The values of variable `axis` that no path passes.
std::vector<double> barriers(const Case& problem, const std::vector<Exit>& exits, int axis) {
  std::vector<double> positions;
  for (const auto& [exit, level] : smooth_pieces(exits)) {
    if (only_variable(level) != axis) continue;
    const Expression& condition = exits[exit].condition;
    for (const double root :
         sign_changes(level, axis, problem.domain[axis], problem.starts[0][axis])) {
      if (is_always(condition, true, axis, root) && stops_jumps(problem, condition, axis, root))
        positions.push_back(root);
    }
  }
  return positions;
}

}  // namespace

std::vector<double> sign_changes(const Expression& formula, int axis, const Range& range,
                                 double anchor) {
  if (const std::optional<double> root = linear_root(formula, axis)) {
    return *root >= range.lower && *root <= range.upper ? std::vector{*root}
                                                        : std::vector<double>{};
  }
  const Tape tape({&formula, 1});
  State point = State::zero(axis + 1);
  const auto is_positive = [&](double x) {
    double value = 0;
    point[axis] = x;
    tape.evaluate(point, {&value, 1});
    return value > 0;
  };
  // Offsets from 1e-13 to 1e13, each 4% longer than the last.
  std::vector<double> samples{std::clamp(0.0, range.lower, range.upper)};
  for (int step = -1500; step <= 1500; ++step) {
    const double offset = std::copysign(1e-13 * std::expm1(0.04 * std::abs(step)), step);
    samples.push_back(std::clamp(anchor + offset, range.lower, range.upper));
  }
  std::ranges::sort(samples);
  std::vector<double> roots;
  for (std::size_t k = 1; k < samples.size(); ++k) {
    Bracket bracket{samples[k - 1], samples[k]};
    if (is_positive(bracket.fails) == is_positive(bracket.holds)) continue;
    if (is_positive(bracket.fails)) std::swap(bracket.fails, bracket.holds);
    roots.push_back(bisect(bracket, 100, is_positive).fails);
  }
  return roots;
}

Range span_of_starts(const Case& problem, int axis) {
  const auto [least, most] =
      std::ranges::minmax(problem.starts, {}, [axis](const State& start) { return start[axis]; });
  return {least[axis], most[axis]};
}

Box enclosing_box(const Case& problem) {
  const std::vector<Exit> exits = closed_exits(problem);
  Box box = problem.domain;
  for (int axis = 0; axis < problem.model.dimension(); ++axis) {
    const auto [least, most] = span_of_starts(problem, axis);
    for (const double position : barriers(problem, exits, axis)) {
      if (position < least) box[axis].lower = std::max(box[axis].lower, position);
      if (position > most) box[axis].upper = std::min(box[axis].upper, position);
    }
  }
  return one_way_box(problem, box);
}

}  // namespace dynkin::geometry
