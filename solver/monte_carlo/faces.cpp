#include "solver/monte_carlo/faces.hpp"

#include <algorithm>
#include <cmath>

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

}  // namespace

Face::Face(const Model& model, const geometry::BoundaryPiece& piece, const State& start)
    : exit_(piece.exit),
      level_(piece.level, model.dimension()),
      plane_(geometry::affine_form(piece.level, model.dimension())),
      process_(geometry::level_process(model, level_.gradient())),
      feller_(model, piece.level),
      origin_(State::zero(model.dimension())),
      start_level_(level_.value(start)) {
  constexpr int newton_steps = 8;
  const VectorFormula conormal = conormal_formula(model, level_.gradient(), process_.variance);
  conormal_ = Tape(conormal);
  if (std::ranges::all_of(conormal, &Expression::is_constant)) fixed_conormal_ = conormal_at(start);
  State nearest = start;
  for (int k = 0; k < newton_steps; ++k)
    nearest = project(nearest, level_.is_flat() ? start : nearest);
  const State gradient = level_.tangent(nearest).gradient;
  double size = 0;
  for (int i = 0; i < model.dimension(); ++i) size += std::abs(nearest[i] * gradient[i]);
  const double round_off = std::isfinite(size) ? 1e-13 * size : 0;
  resolution_ = std::min(round_off, 1e-3 * start_level_) + 1e-100;
  typical_class_ = class_at(nearest, start);
}

State Face::conormal_at(std::span<const double> point) const {
  if (fixed_conormal_) return *fixed_conormal_;
  State conormal = origin_;
  conormal_.evaluate(point, conormal);
  return conormal;
}

State Face::project(State point, std::span<const double> inside) const {
  const State conormal = conormal_at(inside);
  const double level = level_at(point);
  for (std::size_t i = 0; i < point.size(); ++i) point[i] -= level * conormal[i];
  return point;
}

BoundaryClass Face::class_at(const State& on_face, std::span<const double> inside) const {
  // The test looks closer to a curved face than one Newton step gets.
  const State exact =
      level_.is_flat() ? on_face : geometry::projection(level_, on_face).value_or(on_face);
  return class_of(feller_.at(exact, geometry::scaled(conormal_at(inside), start_level_)));
}

std::vector<Face> faces_of(const Case& problem, const State& start) {
  std::vector<Face> faces;
  for (const geometry::BoundaryPiece& piece : geometry::exit_faces(problem.exits))
    faces.emplace_back(problem.model, piece, start);
  return faces;
}

}  // namespace dynkin::monte_carlo
