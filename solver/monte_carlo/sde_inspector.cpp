#include "solver/monte_carlo/sde_inspector.hpp"

#include <algorithm>
#include <cmath>

namespace dynkin::monte_carlo {

SdeInspector::SdeInspector(const Case& problem, const SdeSettings& settings,
                           std::vector<Face> faces)
    : problem_(&problem),
      settings_(settings),
      faces_(std::move(faces)),
      coefficients_(problem.model) {}

SdeInspector::Step SdeInspector::step_of(const LaneView& lane, int index) const {
  const auto values = lane.outputs.subspan(lane.state.size() + 1 + index * (4 + faces_.size()));
  return {{values[0], values[1]}, {values[2], values[3]}, values.subspan(4, faces_.size())};
}

SdeInspector::Meeting SdeInspector::meet(const Face& face, const Step& step) const {
  if (settings_.scheme == Scheme::euler) return {Contact::exit, 1, step.to, face.exit()};
  const double before = std::max(face.level_at(step.from), 0.0);
  const double after = face.level_at(step.to);
  const double fraction = before / (before + std::abs(after) + denominator_guard);
  const Point between{std::lerp(step.from[0], step.to[0], fraction),
                      std::lerp(step.from[1], step.to[1], fraction)};
  const Point place = face.project(between, step.from);

  // The bridge met the face's tangent; beside a corner of the exit, that need not be the exit.
  const bool ends_inside = before > 0 && after > 0;
  if (ends_inside && !face.is_straight() &&
      face.level_at(place) > 0.5 * std::min(before, after) + face.resolution()) {
    return {};
  }
  if (face.typical_approach() != Approach::regular) {
    const Approach approach = face.approach_at(place, step.from);
    if (approach == Approach::asymptotic && before < 10 * face.resolution()) {
      return {Contact::stalled, 0, step.from};
    }
    if (approach == Approach::asymptotic || approach == Approach::repelled) {
      return {Contact::turned_back, fraction};
    }
  }
  return {Contact::exit, fraction, face.is_straight() ? place : face.project(place, place),
          face.exit()};
}

SdeInspector::Meeting SdeInspector::first_meeting(const Step& step, double tie_break) const {
  constexpr double same_time = 1e-9;
  Meeting first;
  std::vector<int> tied;
  for (std::size_t k = 0; k < faces_.size(); ++k) {
    if (!(step.margins[k] <= 0)) continue;
    const Meeting meeting = meet(faces_[k], step);
    if (meeting.contact == Contact::none) continue;
    if (first.contact == Contact::none || meeting.fraction < first.fraction - same_time) {
      first = meeting;
      tied.clear();
    } else if (meeting.fraction < first.fraction + same_time && meeting.contact == Contact::exit &&
               meeting.exit != (tied.empty() ? first.exit : tied.back())) {
      if (tied.empty()) tied.push_back(first.exit);
      tied.push_back(meeting.exit);
    }
  }
  if (first.contact == Contact::exit && !tied.empty()) first.exit = break_tie(tied, tie_break);
  return first;
}

/// Throws if it is the model, and not the size of the numbers, that is at fault.
bool SdeInspector::has_diverged(const Step& step) const {
  const double move = std::abs(step.to[0] - step.from[0]) + std::abs(step.to[1] - step.from[1]);
  if (2 * move < largest_move) return false;
  const Coefficients local = coefficients_.at(step.from);
  const std::array values{local.drift[0], local.drift[1], local.variance[0], local.variance[1]};
  const bool overflows = std::ranges::any_of(values, [](double each) { return std::isinf(each); });
  if (!overflows) require_valid(problem_->model, step.from);
  return true;
}

bool SdeInspector::is_at_rest(const LaneView& lane) const {
  if (lane.outputs[0] != lane.state[0] || lane.outputs[1] != lane.state[1]) return false;
  const Point variance = coefficients_.at(step_of(lane, 0).from).variance;
  return std::max(variance[0], variance[1]) < denominator_guard;
}

std::optional<PathEnd> SdeInspector::operator()(const LaneView& lane) const {
  const Domain& domain = problem_->domain;
  const double end_time = lane.outputs[time_index];
  const double length = 0.5 * (end_time - lane.state[time_index]);
  for (int index = 0; index < 2; ++index) {
    const Step step = step_of(lane, index);
    const double time = index == 0 ? lane.state[time_index] : end_time - length;
    const std::uint64_t steps = index + 1;
    const Meeting meeting = first_meeting(step, lane.tie_break);
    if (meeting.contact == Contact::exit) {
      return PathEnd{clamped(meeting.place, domain), time + meeting.fraction * length, steps,
                     PathFate::exited, meeting.exit};
    }
    if (meeting.contact == Contact::stalled)
      return PathEnd{step.from, time, steps, PathFate::stalled};
    if (has_diverged(step)) return PathEnd{step.from, time, steps, PathFate::diverged};
    if (meeting.contact == Contact::turned_back) {
      std::ranges::copy(step.from, lane.outputs.begin());
      break;
    }
  }
  const Point place = clamped({lane.outputs[0], lane.outputs[1]}, domain);
  if (end_time >= last_time(settings_.until)) {
    if (settings_.until < end_of_time)
      return PathEnd{place, settings_.until, 2, PathFate::time_limit};
    return PathEnd{place, lane.state[time_index], 2, PathFate::stalled};
  }
  if (is_at_rest(lane)) return PathEnd{place, end_time, 2, PathFate::stalled};
  return std::nullopt;
}

}  // namespace dynkin::monte_carlo
