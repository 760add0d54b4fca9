#include "models/geometry/jump_list.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "models/coefficients.hpp"
#include "models/formulas/words.hpp"
#include "models/geometry/exit_boundary.hpp"
#include "models/geometry/jumps.hpp"
#include "models/geometry/switches.hpp"
#include "models/geometry/valid_jumps.hpp"
#include "models/geometry/vectors.hpp"
#include "models/law_mass.hpp"

namespace dynkin::geometry {

namespace {

/// Two arguments and the scale.
constexpr std::ptrdiff_t numbers_per_law = 3;

Tape jump_tape(const Case& problem, bool allows_fractions) {
  const Model& model = problem.model;
  std::vector<Expression> formulas;
  formulas.reserve(model.events.size() + 1);
  for (const Event& event : model.events) formulas.push_back(allowed_rate(problem, event));
  formulas.push_back(has_valid_laws(model) * (allows_fractions ? 1 : has_whole_jumps(model)));
  for (const Event& event : model.events) {
    for (const Law& law : event.varying)
      formulas.insert(formulas.end(), {law.arguments[0], law.arguments[1], law.scale});
  }
  return Tape(formulas);
}

/// Without the round-off that has_valid_laws forgives.
CountLaw count_law(Law::Kind kind, const double* numbers) {
  const double a = std::max(numbers[0], 0.0);
  if (kind != Law::Kind::binomial) return {kind, a, numbers[1]};
  return {kind, std::round(a), std::clamp(numbers[1], 0.0, 1.0)};
}

}  // namespace

JumpList::JumpList(const Case& problem, JumpOptions options)
    : problem_(problem),
      options_(std::move(options)),
      exits_(problem.exits),
      tape_(jump_tape(problem, options_.allows_fractions)),
      values_(tape_.output_count()) {
  require_count_laws(problem.model);
  for (const auto& [lower, upper] : problem.domain)
    states_.push_back({last_whole_state(lower, -1), last_whole_state(upper, 1)});
  for (const Event& event : problem.model.events) {
    fixed_.push_back({State::zero(problem.model.dimension()), 0, static_cast<int>(fixed_.size())});
    std::ranges::copy(event.change, fixed_.back().change.begin());
  }
  if (!has_random_jumps(problem.model)) return;
  std::vector<Expression> levels;
  for (const BoundaryPiece& piece : smooth_pieces(problem.exits))
    levels.insert(levels.end(), {piece.level, -piece.level});
  exit_levels_ = Tape(levels);
}

std::span<const Jump> JumpList::from(const State& state) {
  const Model& model = problem_.model;
  const int events = static_cast<int>(model.events.size());
  tape_.evaluate(state, values_);
  if (values_[events] == 0) require_valid_jumps(model, state);
  if (!std::isfinite(std::reduce(values_.begin(), values_.begin() + events)))
    require_valid(model, state);
  jumps_.clear();
  const double* numbers = values_.data() + events + 1;
  for (int e = 0; e < events; ++e) {
    if (values_[e] > 0 && model.events[e].is_fixed()) {
      jumps_.emplace_back(fixed_[e]).rate = values_[e];
    } else if (values_[e] > 0) {
      add_varying(state, e, numbers);
    }
    numbers += numbers_per_law * std::ssize(model.events[e].varying);
  }
  return jumps_;
}

bool JumpList::allows(const State& state, const State& change) const {
  for (int axis = 0; axis < state.dimension(); ++axis) {
    const double to = state[axis] + change[axis];
    if (change[axis] < 0 ? to >= states_[axis].lower : to <= states_[axis].upper) continue;
    State across = state;
    across[axis] = to;
    if (!exits_.any(across) || !exits_.any(moved(state, change, 1))) return false;
  }
  return true;
}

/// Each random change is near its mean until it is drawn.
void JumpList::add_varying(const State& state, int event, const double* numbers) {
  Jump jump = fixed_[event];
  jump.rate = values_[event];
  for (int axis = 0; axis < state.dimension(); ++axis) {
    const Law& law = problem_.model.events[event].varying[axis];
    const double* own = numbers + numbers_per_law * axis;
    const double size = law.is_random() ? std::round(count_law(law.kind, own).mean()) : own[0];
    jump.change[axis] += snapped_to_whole(size * own[2]);
  }
  draw(state, jump, numbers, 0);
}

void JumpList::draw(const State& state, Jump jump, const double* numbers, int axis) {
  const Event& event = problem_.model.events[jump.event];
  while (axis < state.dimension() && !event.varying[axis].is_random()) ++axis;
  if (axis == state.dimension()) {
    if (jump.rate > 0 && allows(state, jump.change)) jumps_.push_back(jump);
    return;
  }
  const double* own = numbers + numbers_per_law * axis;
  const double scale = snapped_to_whole(own[2]);
  const auto change_by = [&](double count) {
    State change = jump.change;
    change[axis] = event.change[axis] + scale * count;
    return change;
  };
  const auto is_smooth = [&](double first, double last) {
    if (!options_.is_smooth) return false;
    const State a = moved(state, change_by(first), 1);
    const State b = moved(state, change_by(last), 1);
    return options_.is_smooth(axis, {std::min(a[axis], b[axis]), std::max(a[axis], b[axis])}) &&
           lands_alike(a, b);
  };
  // The tail is that of the joint law. Each axis that has been drawn has used up some of it.
  Summation summation{options_.tail * (values_[jump.event] / jump.rate), is_smooth};
  if (!(summation.tail < 1)) return;
  summation.gauss_points = options_.gauss_points;
  if (!options_.periods.empty()) {
    const int period = options_.periods[axis];
    summation.period = period / std::gcd(period, static_cast<int>(std::fmod(scale, period)));
  }
  const std::vector<Atom> atoms = atoms_of(count_law(event.varying[axis].kind, own), summation);
  if (atoms.empty() || jumps_.size() > summation.most_atoms) {
    throw TooManyJumps(fmt::format(
        "the event with rate \"{}\" has too many sizes of jump to list at {}; `dynkin simulate` "
        "has no such limit",
        excerpt(event.text), describe_point(problem_.model, state)));
  }
  for (const Atom& atom : atoms)
    draw(state, {change_by(atom.count), jump.rate * atom.mass, jump.event}, numbers, axis + 1);
}

bool JumpList::lands_alike(const State& a, const State& b) const {
  for (int axis = 0; axis < a.dimension(); ++axis) {
    const auto [lower, upper] = states_[axis];
    if ((a[axis] < lower) != (b[axis] < lower) || (a[axis] > upper) != (b[axis] > upper))
      return false;
  }
  return exits_.any(a) == exits_.any(b) && sign_hash(exit_levels_, a) == sign_hash(exit_levels_, b);
}

}  // namespace dynkin::geometry
