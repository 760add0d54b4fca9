#include "models/geometry/schedule.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <unordered_map>
#include <unordered_set>

#include "models/formulas/factors.hpp"
#include "models/geometry/bounds.hpp"
#include "models/geometry/exit_boundary.hpp"
#include "models/geometry/hyperplanes.hpp"
#include "models/time.hpp"

namespace dynkin::geometry {

namespace {

/// Bounds cannot settle a formula that only touches its switch. After this many, the search goes
/// on only where the ends of an interval differ.
constexpr int most_bounds = 4000;

bool is_of_time_alone(const Expression& formula) {
  return formula.depends_on_time() && !depends_on_state(formula);
}

void add_once(std::vector<Expression>& list, const Expression& of_time) {
  const Expression formula = time_as_variable(of_time, 0);
  const auto is_same = [&](const Expression& known) { return same_formula(known, formula); };
  if (std::ranges::none_of(list, is_same)) list.push_back(formula);
}

/// A product such as sin(t)*x changes its sign with its factors of time.
void add_signs(std::vector<Expression>& branches, const Expression& level) {
  for (const auto& [base, exponent] : Factors(level).powers) {
    if (is_of_time_alone(base)) add_once(branches, Expression::make(Op::less, base, 0));
  }
}

void add_branch(std::vector<Expression>& branches, const Expression& formula) {
  const auto parts = formula.operands();
  switch (formula.op()) {
    case Op::less:
    case Op::less_equal:
      if (is_of_time_alone(formula)) return add_once(branches, formula);
      [[fallthrough]];
    case Op::min:
    case Op::max: return add_signs(branches, parts[0] - parts[1]);
    case Op::abs:
    case Op::atan2: return add_signs(branches, parts[0]);
    case Op::floor:
    case Op::ceil:
    case Op::round:
      if (is_of_time_alone(formula)) add_once(branches, formula);
      break;
    default: break;
  }
}

/// The level c(t) + slopes . n, with whole slopes, passes a state whenever c(t) is whole.
void add_passed_states(std::vector<Expression>& branches, const Expression& level, int dimension) {
  double least = INFINITY;
  for (int i = 0; i < dimension; ++i) {
    const Expression slope = derivative(level, i);
    if (!slope.is_constant()) return;
    if (!slope.is(0)) least = std::min(least, std::abs(slope.value()));
  }
  const Expression offset = substitute(level, VectorFormula(dimension));
  if (!std::isfinite(least) || !offset.depends_on_time()) return;
  // An exit forgives round-off, and so holds for a moment where it only touches a state.
  constexpr double slack = 1e-14;
  const Expression steps = offset / least;
  add_once(branches,
           Expression::make(Op::ceil, steps - slack * (1 + Expression::make(Op::abs, steps))));
}

class SwitchSearch {
 public:
  explicit SwitchSearch(const Expression& branch) : branch_(branch), tape_({&branch, 1}, 1) {}

  /// Infinite if there is none.
  double first_in(double from, double until) {
    const bool differs = value_at(from) != value_at(until);
    const double middle = std::midpoint(from, until);
    if (middle == from || middle == until) return differs ? until : INFINITY;
    if (!differs) {
      if (until - from < switch_round_off(until) || ++bounded_ > most_bounds) return INFINITY;
      const Range values = bounds_of(branch_, {{from, until}});
      if (values.lower == values.upper) return INFINITY;
    }
    const double early = first_in(from, middle);
    return std::isfinite(early) ? early : first_in(middle, until);
  }

 private:
  double value_at(double time) const {
    double value = 0;
    tape_.evaluate({&time, 1}, {&value, 1});
    return std::isnan(value) ? INFINITY : value;
  }

  const Expression& branch_;
  Tape tape_;
  int bounded_ = 0;
};

/// Bounds that are merely loose tighten as fast as the interval shrinks, and those of a pulse do
/// not.
bool may_hide_pulse(const Expression& part, Range times, double allowed) {
  constexpr int halvings = 4;
  const auto width_over = [&](const Range& own) {
    const Range room = bounds_of(part, {own});
    return room.upper - room.lower;
  };
  const double width = width_over(times);
  if (!std::isfinite(width) || width <= allowed) return false;
  for (int k = 0; k < halvings; ++k) {
    const double middle = std::midpoint(times.lower, times.upper);
    const bool is_early = width_over({times.lower, middle}) > width_over({middle, times.upper});
    (is_early ? times.upper : times.lower) = middle;
  }
  return width_over(times) > 3 * width / (1 << halvings);
}

/// With a number for each part that keeps one value over these times.
Expression settled(const Expression& formula, const Range& times,
                   std::unordered_map<const void*, Expression>& done) {
  if (!formula.depends_on_time() || formula.operands().empty()) return formula;
  if (const auto found = done.find(formula.identity()); found != done.end()) return found->second;
  if (is_of_time_alone(formula)) {
    const Range values = bounds_of(time_as_variable(formula, 0), {times});
    return values.lower == values.upper ? values.lower : formula;
  }
  std::array<Expression, 3> parts;
  for (std::size_t k = 0; k < formula.operands().size(); ++k)
    parts[k] = settled(formula.operands()[k], times, done);
  return done[formula.identity()] = Expression::make(formula.op(), parts[0], parts[1], parts[2]);
}

}  // namespace

Schedule::Schedule(const Case& problem)
    : start_(problem.solve.start_time), formulas_(formulas_of(problem)) {
  std::unordered_set<const void*> seen;
  const auto visit = [&](const auto& self, const Expression& formula, bool is_inner) -> void {
    if (!formula.depends_on_time()) return;
    const bool is_part = is_of_time_alone(formula);
    if (is_part && !is_inner) add_once(parts_, formula);
    if (!seen.insert(formula.identity()).second) return;
    add_branch(branches_, formula);
    for (const Expression& operand : formula.operands()) self(self, operand, is_part);
  };
  for (const Expression& formula : formulas_) visit(visit, formula, false);
  if (problem.solve.process != Process::chain) return;
  for (const auto& [exit, level] : smooth_pieces(problem.exits))
    add_passed_states(branches_, level, problem.model.dimension());
}

double Schedule::next_switch(double from, double until) const {
  const double after = from + switch_round_off(from);
  double first = until;
  for (const Expression& branch : branches_) {
    if (after < first) first = std::min(first, SwitchSearch(branch).first_in(after, first));
  }
  return until - first < switch_round_off(until) ? until : first;
}

/// The samples must be smooth, and the bounds between them must leave no room for a pulse.
bool Schedule::is_resolved(const Range& times) const {
  constexpr int gaps = 8;
  constexpr double largest_roughness = 0.02;
  constexpr double largest_excess = 8;
  constexpr double negligible_share = 1e-9;
  const double margin =
      std::min(2 * switch_round_off(times.upper), 0.1 * (times.upper - times.lower));
  const auto time_of = [&](int k) {
    return std::lerp(times.lower + margin, times.upper - margin, 1.0 * k / gaps);
  };
  return std::ranges::all_of(parts_, [&](const Expression& part) {
    const Tape tape({&part, 1}, 1);
    std::array<double, gaps + 1> values{};
    for (int k = 0; k <= gaps; ++k) tape.evaluate(std::array{time_of(k)}, {&values[k], 1});
    const auto [least, most] = std::ranges::minmax(values);
    const double peak = largest_in(part, {{start_, INFINITY}});
    const double size = std::max(std::abs(least), std::abs(most));
    const double negligible = negligible_share * (std::isfinite(peak) ? peak : size);
    if (!std::isfinite(std::reduce(values.begin(), values.end()))) return true;
    for (int k = 0; k < gaps; ++k) {
      const double allowed = std::min(largest_excess * (most - least), 2 * size) +
                             largest_roughness * size + negligible;
      if (may_hide_pulse(part, {time_of(k), time_of(k + 1)}, allowed)) return false;
      if (k + 4 > gaps) continue;
      const double* v = &values[k];
      if (std::abs(v[0] - 4 * v[1] + 6 * v[2] - 4 * v[3] + v[4]) >
          largest_roughness * (most - least) + negligible)
        return false;
    }
    return true;
  });
}

bool Schedule::is_constant_after(double time) const {
  std::unordered_map<const void*, Expression> done;
  return std::ranges::none_of(formulas_, [&](const Expression& formula) {
    return settled(formula, {time + switch_round_off(time), INFINITY}, done).depends_on_time();
  });
}

double switch_round_off(double time) { return 1e-13 * std::abs(time) + 1e-100; }

}  // namespace dynkin::geometry
