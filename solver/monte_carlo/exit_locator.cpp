#include "solver/monte_carlo/exit_locator.hpp"

#include <algorithm>
#include <cmath>

#include "models/geometry/vectors.hpp"
#include "solver/monte_carlo/model_checks.hpp"
#include "solver/monte_carlo/shorthands.hpp"

namespace dynkin::monte_carlo {

namespace {

Tape drift_and_variances(const Model& model) {
  VectorFormula formulas = model.drift;
  for (int i = 0; i < model.dimension(); ++i) formulas.push_back(model.covariance[i][i]);
  return moment_tape(formulas, model.dimension());
}

}  // namespace

ExitLocator::ExitLocator(const Case& problem, const SdeSettings& settings, std::vector<Face> faces,
                         std::optional<Stops> stops)
    : problem_(&problem),
      dimension_(problem.model.dimension()),
      settings_(settings),
      faces_(std::move(faces)),
      stops_(std::move(stops)),
      is_steady_(!depends_on_time(exits_only(problem))),
      totals_(problem),
      coefficients_(drift_and_variances(problem.model)) {}

ExitLocator::Step ExitLocator::step_of(const LaneView& lane, int index) const {
  const std::size_t size = 2 * dimension_ + faces_.size();
  const auto values = lane.outputs.subspan(lane.state.size() + 1 + index * size, size);
  const double length = 0.5 * (lane.outputs[dimension_] - lane.state[dimension_]);
  return {values.first(dimension_),
          values.subspan(dimension_, dimension_),
          values.last(faces_.size()),
          problem_->solve.start_time + lane.state[dimension_] + index * length,
          length,
          is_steady_ || std::isinf(lane.state[dimension_ + sde_slot::stop])};
}

State ExitLocator::point_on(const Face& face, const Step& step, double fraction) {
  State between(step.from);
  for (std::size_t i = 0; i < between.size(); ++i)
    between[i] += fraction * (step.to[i] - step.from[i]);
  return face.project(between, step.from, step.time_after(fraction));
}

double ExitLocator::fraction_to(double level_before, double level_after) {
  return level_before / (level_before + std::abs(level_after) + denominator_guard);
}

/// Unless exit points are asked for, Euler's scheme ends where its step does, and two Newton steps
/// are near enough to a curved face.
State ExitLocator::exit_point(const Crossing& crossing, const Step& step) const {
  const Face& face = *crossing.face;
  double fraction = crossing.fraction;
  if (settings_.scheme == Scheme::euler) {
    if (!problem_->solve.exit_points) return State(step.to);
    fraction = fraction_to(std::max(face.level_at(step.from, step.time), 0.0),
                           face.level_at(step.to, step.time_after(1)));
  }
  const double time = step.time_after(crossing.fraction);
  State place = point_on(face, step, fraction);
  if (!face.is_flat()) place = face.project(place, place, time);
  return problem_->solve.exit_points ? face.settled_on(place, time, problem_->domain) : place;
}

ExitLocator::Crossing ExitLocator::crossing_of(const Face& face, const Step& step) const {
  if (settings_.scheme == Scheme::euler) return {Result::exit, 1, &face, face.exit()};
  const double before = std::max(face.level_at(step.from, step.time), 0.0);
  const double after = face.level_at(step.to, step.time_after(1));
  const double fraction = fraction_to(before, after);
  const double time = step.time_after(fraction);

  // The bridge met the face's tangent; beside a corner of the exit, that need not be the exit.
  const bool ends_inside = before > 0 && after > 0;
  if (ends_inside && !face.is_flat() &&
      face.level_at(point_on(face, step, fraction), time) >
          0.5 * std::min(before, after) + face.resolution()) {
    return {};
  }
  if (!face.is_always_attainable()) {
    const BoundaryClass here = face.class_at(point_on(face, step, fraction), step.from, time);
    if (here == BoundaryClass::natural && before < 10 * face.resolution()) {
      if (step.is_final) return {Result::stalled, 0, &face};
      if (after > 0) return {};  // a later season may bring it back
    }
    if (here == BoundaryClass::natural || here == BoundaryClass::entrance)
      return {Result::rejected, fraction};
  }
  return {Result::exit, fraction, &face, face.exit()};
}

ExitLocator::Crossing ExitLocator::first_crossing(const Step& step, double tie_break) const {
  constexpr double same_time = 1e-9;
  Crossing first;
  std::vector<int> tied;
  for (std::size_t k = 0; k < faces_.size(); ++k) {
    if (!(step.margins[k] <= 0)) continue;
    const Crossing crossing = crossing_of(faces_[k], step);
    if (crossing.result == Result::none) continue;
    if (first.result == Result::none || crossing.fraction < first.fraction - same_time) {
      first = crossing;
      tied.clear();
    } else if (crossing.fraction < first.fraction + same_time && crossing.result == Result::exit &&
               crossing.exit != (tied.empty() ? first.exit : tied.back())) {
      if (tied.empty()) tied.push_back(first.exit);
      tied.push_back(crossing.exit);
    }
  }
  if (first.result == Result::exit && !tied.empty())
    first.exit = tied[break_tie(tied.size(), tie_break)];
  return first;
}

/// Throws if it is the model, and not the size of the numbers, that is at fault.
bool ExitLocator::has_diverged(const Step& step) const {
  double move = 0;
  for (std::size_t i = 0; i < dimension_; ++i) move += std::abs(step.to[i] - step.from[i]);
  if (2 * move < largest_move) return false;
  std::array<double, 2 * most_variables> local{};
  coefficients_.evaluate(Moment(step.from, step.time), local);
  if (std::ranges::none_of(local, [](double value) { return std::isinf(value); }))
    require_valid_at(problem_->model, step.from, step.time);
  return true;
}

/// Whether the last update neither moved the path nor had any noise.
bool ExitLocator::is_at_rest(const LaneView& lane) const {
  if (!std::ranges::equal(lane.outputs.first(dimension_), lane.state.first(dimension_)))
    return false;
  const Step step = step_of(lane, 0);
  std::array<double, 2 * most_variables> local{};
  coefficients_.evaluate(Moment(step.from, step.time), local);
  return std::ranges::all_of(std::span(local).subspan(dimension_),
                             [](double variance) { return variance < denominator_guard; });
}

std::optional<PathEnd> ExitLocator::end_between_updates(const LaneView& lane,
                                                        std::span<double> totals) const {
  const State place = geometry::clamped(State(lane.outputs.first(dimension_)), problem_->domain);
  const std::span<double> slots = lane.outputs.subspan(dimension_);
  const double end_time = slots[sde_slot::time];
  const bool is_final = !stops_ || std::isinf(slots[sde_slot::stop]);
  const bool is_still = is_at_rest(lane);
  const auto stalled = [&](double since) {
    totals_.add_rest(totals, place, end_time, lane.tie_break);
    return PathEnd{place, since, 2, PathFate::stalled};
  };
  if (!is_final) {
    if (is_still && is_steady_) return stalled(end_time);
    if (is_still && stops_->rests(place, end_time, slots[sde_slot::stop])) {
      if (stops_->rests(place, end_time, INFINITY)) return stalled(end_time);
      slots[sde_slot::time] = std::min(slots[sde_slot::stop], settings_.until);
      totals_.add_held(
          totals, place,
          {end_time, slots[sde_slot::time] - end_time, PathRandom(lane.random).uniform()});
    }
    if (auto end = stops_->pass(place, slots, lane.tie_break)) return end;
  }
  if (slots[sde_slot::time] >= last_time(settings_.until)) {
    if (settings_.until < end_of_time)
      return PathEnd{place, settings_.until, 2, PathFate::time_limit};
    return stalled(lane.state[dimension_]);
  }
  if (is_final && is_still) return stalled(end_time);
  return std::nullopt;
}

void ExitLocator::add_step(std::span<double> totals, const LaneView& lane, int index,
                           double fraction) const {
  for (std::size_t k = 0; k < totals.size(); ++k) {
    const Step step = step_of(lane, index);
    double rate = totals_[k].at(step.from, step.time);
    if (index > 0 && settings_.scheme != Scheme::euler) {
      const Step first = step_of(lane, 0);
      rate = 2 * rate - totals_[k].at(first.from, first.time);
    }
    totals[k] += rate * fraction * step.length;
  }
}

std::optional<PathEnd> ExitLocator::operator()(const LaneView& lane) const {
  const Box& domain = problem_->domain;
  const double start_time = lane.state[dimension_];
  const double end_time = lane.outputs[dimension_];
  const double length = 0.5 * (end_time - start_time);
  const std::span<double> totals = totals_.rewound(lane);
  for (int index = 0; index < 2; ++index) {
    const Step step = step_of(lane, index);
    const double time = index == 0 ? start_time : end_time - length;
    const std::uint64_t steps = index + 1;
    const Crossing crossing = first_crossing(step, lane.tie_break);
    if (crossing.result == Result::exit) {
      add_step(totals, lane, index, crossing.fraction);
      return PathEnd{geometry::clamped(exit_point(crossing, step), domain),
                     time + crossing.fraction * length, steps, PathFate::exited, crossing.exit};
    }
    if (crossing.result == Result::stalled) {
      const State place(step.from);
      totals_.add_approach(totals, place, crossing.face->project(place, place, step.time), time,
                           lane.tie_break);
      return PathEnd{place, time, steps, PathFate::stalled};
    }
    if (has_diverged(step)) return PathEnd{State(step.from), time, steps, PathFate::diverged};
    if (crossing.result == Result::rejected) {
      std::ranges::copy(step.from, lane.outputs.begin());
      add_step(totals, lane, index, 2 - index);  // it stays there for the rest of the pair
      break;
    }
    add_step(totals, lane, index, 1);
  }
  return end_between_updates(lane, totals);
}

}  // namespace dynkin::monte_carlo
