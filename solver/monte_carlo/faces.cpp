#include "solver/monte_carlo/faces.hpp"

#include <algorithm>
#include <cmath>

#include "models/geometry/hyperplanes.hpp"
#include "solver/monte_carlo/exit_conditions.hpp"
#include "solver/monte_carlo/shorthands.hpp"

namespace dynkin::monte_carlo {

namespace {

/// Where there is no noise across the face, the plain normal.
VectorFormula conormal_formula(const Model& model, const VectorFormula& gradient,
                               const Expression& variance) {
  const Expression slope_squared = geometry::dot_formula(gradient, gradient);
  VectorFormula conormal;
  for (int i = 0; i < model.dimension(); ++i) {
    conormal.push_back(either(is_below(0, variance),
                              geometry::dot_formula(model.covariance[i], gradient) / variance,
                              gradient[i] / (slope_squared + denominator_guard)));
  }
  return conormal;
}

BoundaryClass class_of(const geometry::BoundaryBehaviour& found) {
  constexpr double noticeable_drift_ratio = 0.05;  // below this, ordinary steps find the face
  const bool is_resisted = found.drift_ratio > noticeable_drift_ratio;
  if (found.attainable) {
    if (is_resisted) return BoundaryClass::against_drift;
    return found.degenerate ? BoundaryClass::degenerate : BoundaryClass::nondegenerate;
  }
  const bool noise_could_reach =
      found.variance_power < 2 - geometry::feller_thresholds::power_slack;
  return noise_could_reach && is_resisted ? BoundaryClass::entrance : BoundaryClass::natural;
}

/// The order of the classes by the shortness of the steps that they need.
int hardness(BoundaryClass found) {
  if (found == BoundaryClass::against_drift) return 3;
  if (found == BoundaryClass::entrance) return 2;
  return found == BoundaryClass::nondegenerate ? 0 : 1;
}

/// `gate and rest`, where only the rest depends on the state.
struct GatedCondition {
  Expression gate;
  Expression rest;
};

GatedCondition gated(const Expression& condition) {
  if (!condition.depends_on_time()) return {1, condition};
  if (!geometry::depends_on_state(condition)) return {condition, 1};
  if (condition.op() != Op::logical_and) return {1, condition};
  const GatedCondition a = gated(condition.operands()[0]);
  const GatedCondition b = gated(condition.operands()[1]);
  return {Expression::make(Op::logical_and, a.gate, b.gate),
          Expression::make(Op::logical_and, a.rest, b.rest)};
}

/// Conditions of which one holds if this one does. A comparison of the time alone would give a
/// level a corner, in mixed units, so it becomes a gate where it can.
std::vector<GatedCondition> gated_alternatives(const Expression& condition) {
  const GatedCondition whole = gated(condition);
  if (whole.rest.op() != Op::logical_or || !whole.rest.depends_on_time()) return {whole};
  std::vector<GatedCondition> alternatives;
  for (const Expression& part : whole.rest.operands()) {
    for (const auto& [gate, rest] : gated_alternatives(part))
      alternatives.push_back({Expression::make(Op::logical_and, whole.gate, gate), rest});
  }
  return alternatives;
}

}  // namespace

Face::Face(const Case& problem, const geometry::BoundaryPiece& piece, Expression gate,
           const State& start)
    : exit_(piece.exit),
      level_(piece.level),
      gate_(std::move(gate)),
      surface_(time_as_variable(level_, start.dimension()), start.dimension()),
      feller_(problem.model, level_),
      origin_(State::zero(start.dimension())) {
  const int dimension = start.dimension();
  const double time = problem.solve.start_time;
  for (int i = 0; i < dimension; ++i) gradient_.push_back(derivative(level_, i));
  if (!moves()) plane_ = geometry::affine_form(level_, dimension);
  process_ = geometry::level_process(problem.model, gradient_);
  process_.advection = process_.advection + derivative_by(level_, Expression::time());
  const VectorFormula conormal = conormal_formula(problem.model, gradient_, process_.variance);
  conormal_ = moment_tape(conormal, dimension);
  if (std::ranges::all_of(conormal, &Expression::is_constant))
    fixed_conormal_ = conormal_at(start, time);

  // Behind a closed gate, the start may lie on the face or beyond it.
  scale_ = std::abs(surface_.value(Moment(start, time)));
  if (!(scale_ > 0 && std::isfinite(scale_))) scale_ = 1;
  const State nearest = nearest_to(start, time);
  const State gradient = surface_.tangent(Moment(nearest, time)).gradient;
  double size = 0;
  for (int i = 0; i < dimension; ++i) size += std::abs(nearest[i] * gradient[i]);
  const double round_off = std::isfinite(size) ? 1e-13 * size : 0;
  resolution_ = std::min(round_off, 1e-3 * scale_) + 1e-100;
  typical_class_ = hardest_class(problem, start);
}

State Face::nearest_to(const State& point, double time) const {
  constexpr int newton_steps = 8;
  State nearest = point;
  for (int k = 0; k < newton_steps; ++k)
    nearest = project(nearest, is_flat() ? point : nearest, time);
  return nearest;
}

/// Evenly over a period, or else at times that double.
BoundaryClass Face::hardest_class(const Case& problem, const State& start) const {
  constexpr int later_times = 24;
  const bool varies =
      moves() || process_.advection.depends_on_time() || process_.variance.depends_on_time();
  const std::optional<double> period = problem.model.period;
  BoundaryClass hardest = BoundaryClass::nondegenerate;
  for (int k = 0; k <= (varies ? later_times : 0); ++k) {
    const double elapsed = period ? k * *period / later_times : (std::exp2(k) - 1) / 1000;
    const double time = problem.solve.start_time + elapsed;
    const BoundaryClass found = class_at(nearest_to(start, time), start, time);
    if (hardness(found) > hardness(hardest)) hardest = found;
  }
  return hardest;
}

State Face::conormal_at(std::span<const double> point, double time) const {
  if (fixed_conormal_) return *fixed_conormal_;
  State conormal = origin_;
  conormal_.evaluate(Moment(point, time), conormal);
  return conormal;
}

State Face::project(State point, std::span<const double> inside, double time) const {
  const State conormal = conormal_at(inside, time);
  const double level = level_at(point, time);
  for (std::size_t i = 0; i < point.size(); ++i) point[i] -= level * conormal[i];
  return point;
}

State Face::slid_towards(const State& point, double time, const Box& domain) const {
  const double level = level_at(point, time);
  State slopes = surface_.tangent(Moment(point, time)).gradient;
  for (std::size_t i = 0; i < point.size(); ++i) {
    if (point[i] == (level * slopes[i] > 0 ? domain[i].lower : domain[i].upper)) slopes[i] = 0;
  }
  return geometry::moved(point, slopes, -level / geometry::dot(slopes, slopes));
}

State Face::settled_on(State point, double time, const Box& domain) const {
  constexpr int most_steps = 30;
  point = geometry::clamped(point, domain);
  double gap = std::abs(level_at(point, time));
  for (int k = 0; k < most_steps && gap > resolution_; ++k) {
    State next = project(point, point, time);
    if (!geometry::contains(domain, next))
      next = geometry::clamped(slid_towards(point, time, domain), domain);
    const double next_gap = std::abs(level_at(next, time));
    if (!(next_gap < gap)) break;
    point = next;
    gap = next_gap;
  }
  return point;
}

BoundaryClass Face::class_at(const State& on_face, std::span<const double> inside,
                             double time) const {
  // The test looks closer to a curved face than one Newton step gets.
  State exact = on_face;
  if (!is_flat()) {
    exact = moves() ? nearest_to(on_face, time)
                    : geometry::projection(surface_, on_face).value_or(on_face);
  }
  return class_of(
      feller_.at(Moment(exact, time), geometry::scaled(conormal_at(inside, time), scale_)));
}

std::vector<Face> faces_of(const Case& problem, const State& start) {
  std::vector<Face> faces;
  for (int exit = 0; exit < std::ssize(problem.exits); ++exit) {
    for (const auto& [gate, rest] : gated_alternatives(problem.exits[exit].condition)) {
      for (const auto& piece : geometry::exit_faces(std::array{Exit{"", "", rest}})) {
        if (geometry::depends_on_state(piece.level))
          faces.emplace_back(problem, geometry::BoundaryPiece{exit, piece.level}, gate, start);
      }
    }
  }
  return faces;
}

}  // namespace dynkin::monte_carlo
