// The only candidate is the line along which the process moves at its start. Events, and variables
// that stay constant on it, are judged from their formulas, so that no leak is too rare or too
// local to be seen. Only the drift and noise of an SDE on a slanted line are sampled.
#include "models/geometry/invariant_line.hpp"

#include <algorithm>
#include <cmath>

#include "models/coefficients.hpp"
#include "models/formulas/factors.hpp"
#include "models/formulas/like_terms.hpp"
#include "models/geometry/hyperplanes.hpp"
#include "models/geometry/vectors.hpp"

namespace dynkin::geometry {

namespace {

constexpr double line_round_off = 1e-12;

bool agree_to_round_off(double a, double b) {
  return std::abs(a - b) <= line_round_off * std::max(std::abs(a), std::abs(b));
}

State mean_change_at(const Event& event, const State& point) {
  State change = point;
  for (int i = 0; i < point.dimension(); ++i) change[i] = evaluate(event.mean_change(i), point);
  return change;
}

/// That of an event which can happen at the point, or of the noise, or else of the drift.
State direction_of_motion(const Model& model, const State& point) {
  for (const Event& event : model.events) {
    const State change = mean_change_at(event, point);
    if (norm(change) > 0 && evaluate(event.rate, point) > 0) return change;
  }
  const Coefficients here = CoefficientTape(model).at(point);
  int noisiest = 0;
  for (int i = 1; i < model.dimension(); ++i) {
    if (here.variance(i) > here.variance(noisiest)) noisiest = i;
  }
  if (!(here.variance(noisiest) > 0)) return here.drift;
  return State(std::span(here.covariance).subspan(noisiest * point.size(), point.size()));
}

InvariantLine line_through(const State& start, const State& direction, int preferred_axis) {
  int axis = direction[preferred_axis] == 0 ? 0 : preferred_axis;
  while (direction[axis] == 0) ++axis;
  InvariantLine line{axis, start, direction};
  for (int i = 0; i < start.dimension(); ++i) {
    line.direction[i] = direction[i] / direction[axis] + 0.0;  // never -0
    line.origin[i] = start[i] - line.direction[i] * start[axis];
  }
  return line;
}

/// The values of z that keep the line in the domain.
Range range_on(const InvariantLine& line, const Box& domain) {
  Range range = domain[line.axis];
  for (int i = 0; i < std::ssize(domain); ++i) {
    if (line.direction[i] == 0) continue;
    const double a = (domain[i].lower - line.origin[i]) / line.direction[i];
    const double b = (domain[i].upper - line.origin[i]) / line.direction[i];
    range = {std::max(range.lower, std::min(a, b)), std::min(range.upper, std::max(a, b))};
  }
  return range;
}

/// Whether the rate is 0 all along the line, as x*y is on y = 0, and x*(N - x - y) on x + y = N.
bool rate_vanishes_on(const InvariantLine& line, const Event& event) {
  const auto vanishes = [&](const Factors::Power& factor) {
    const std::optional<Affine> plane = affine_form(factor.base, line.origin.dimension());
    return factor.exponent > 0 && plane && dot(plane->slopes, line.direction) == 0 &&
           agree_to_round_off(dot(plane->slopes, line.origin), -plane->constant);
  };
  return substitute(event.rate, line.formulas()).is(0) ||
         std::ranges::any_of(Factors(event.typed_rate).powers, vanishes);
}

/// The variables draw independently, so a random change keeps only to a line along its own axis.
bool jumps_along(const InvariantLine& line, const Event& event) {
  if (event.is_fixed()) {
    const State along = scaled(line.direction, event.change[line.axis]);
    return std::ranges::equal(along, event.change, agree_to_round_off);
  }
  const auto vanishes = [&](const Expression& formula) {
    return with_like_terms_collected(substitute(formula, line.formulas())).is(0);
  };
  for (int i = 0; i < line.origin.dimension(); ++i) {
    if (i == line.axis) continue;
    const double slope = line.direction[i];
    if (!vanishes(event.mean_change(i) - slope * event.mean_change(line.axis)) ||
        !vanishes(event.varying[i].variance() +
                  slope * slope * event.varying[line.axis].variance()))
      return false;
  }
  return true;
}

bool events_keep_to(const InvariantLine& line, const Model& model) {
  return std::ranges::all_of(model.events, [&](const Event& event) {
    return jumps_along(line, event) || rate_vanishes_on(line, event);
  });
}

/// Whether f = g on the line, at distances from 1e-6 to 1e6 either side of `centre`.
bool agree_along(const InvariantLine& line, const Range& range, double centre, const Expression& f,
                 const Expression& g) {
  const auto size = [](const Expression& formula) { return Expression::make(Op::abs, formula); };
  Expression sensitivity = 0;  // to the round-off in the state, which is all there is at a root
  for (int i = 0; i < line.origin.dimension(); ++i) {
    if (line.direction[i] == 0) continue;
    sensitivity = sensitivity + (size(derivative(f, i)) + size(derivative(g, i))) *
                                    (size(Expression::variable(i)) + std::abs(line.origin[i]));
  }
  const Tape tape(std::array{size(f - g), size(f) + size(g), sensitivity});
  for (int k = 0; k < 200; ++k) {
    const double z = centre + std::pow(10.0, -6 + 0.06 * k) * std::sin(2.4 * k);
    std::array<double, 3> values{};
    tape.evaluate(line.state(std::min(std::max(z, range.lower), range.upper)), values);
    const auto [gap, terms, slack] = values;
    if (gap > line_round_off * (terms + (std::isfinite(slack) ? slack : 0))) return false;
  }
  return true;
}

/// Whether neither the drift nor the noise has a part across the line.
bool diffusion_keeps_to(const InvariantLine& line, const Case& problem, const State& start) {
  const VectorFormula& b = problem.model.drift;
  const MatrixFormula& a = problem.model.covariance;
  const int k = line.axis;
  const Range range = range_on(line, problem.domain);
  for (int i = 0; i < start.dimension(); ++i) {
    if (i == k) continue;
    const double slope = line.direction[i];
    const auto follows = [&](const Expression& own, const Expression& of_axis) {
      return slope == 0 ? substitute(own, line.formulas()).is(0)
                        : agree_along(line, range, start[k], own, slope * of_axis);
    };
    if (!follows(b[i], b[k]) || !follows(a[i][i], a[i][k])) return false;
    if (slope != 0 && !follows(a[i][k], a[k][k])) return false;
  }
  return true;
}

}  // namespace

State InvariantLine::state(double z) const { return moved(origin, direction, z); }

VectorFormula InvariantLine::formulas() const {
  VectorFormula result;
  for (int i = 0; i < origin.dimension(); ++i)
    result.push_back(origin[i] + direction[i] * Expression::variable(0));
  return result;
}

std::optional<InvariantLine> invariant_line(const Case& problem, const State& start) {
  const Model& model = problem.model;
  if (model.dimension() == 1) return std::nullopt;
  const State direction = direction_of_motion(model, start);
  if (!(norm(direction) > 0 && std::isfinite(norm(direction)))) return std::nullopt;
  const int watched =
      problem.exits.empty() ? 0 : only_variable(problem.exits.front().condition).value_or(0);
  const InvariantLine line = line_through(start, direction, watched);
  const bool has_only_events = !model.events.empty() && model.noise.empty();
  const bool is_kept =
      events_keep_to(line, model) && (has_only_events || diffusion_keeps_to(line, problem, start));
  return is_kept ? std::optional(line) : std::nullopt;
}

bool is_same_line(const InvariantLine& a, const InvariantLine& b) {
  return a.axis == b.axis && std::ranges::equal(a.direction, b.direction, agree_to_round_off) &&
         std::ranges::equal(a.origin, b.origin, agree_to_round_off);
}

Case restricted(const Case& problem, const InvariantLine& line, const State& start) {
  const int k = line.axis;
  const VectorFormula state = line.formulas();
  const Model& model = problem.model;
  Case result = problem;
  result.model = covariance_model({model.variables[k]}, {substitute(model.typed_drift[k], state)},
                                  MatrixFormula(1, {substitute(model.covariance[k][k], state)}));
  result.model.drift[0] = substitute(model.drift[k], state);
  const auto on_line = [&](const Expression& formula) { return substitute(formula, state); };
  for (const Event& event : model.events) {
    Event& own = result.model.events.emplace_back(
        Event{on_line(event.typed_rate), on_line(event.rate), {event.change[k]}, event.text});
    if (!event.is_fixed()) own.varying = {event.varying[k].mapped(on_line)};
  }
  map_questions(result, [&](const Expression& formula) { return substitute(formula, state); });
  result.domain = {range_on(line, problem.domain)};
  if (const auto& cells = problem.grid.cells) result.grid.cells = std::vector{(*cells)[k]};
  result.starts = {State{start[k]}};
  return result;
}

}  // namespace dynkin::geometry
