// A surface given as the zeros of a formula, with exact derivatives and Newton's method onto it.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "models/formulas/tape.hpp"
#include "models/model.hpp"

namespace dynkin::geometry {

class LevelSet {
 public:
  struct Tangent {
    double value = 0;
    State gradient;
  };

  /// `level` is a formula of the first `dimension` variables.
  LevelSet(Expression level, int dimension);

  const Expression& formula() const { return level_; }
  const VectorFormula& gradient() const { return gradient_; }
  /// The gradient is constant.
  bool is_flat() const { return is_flat_; }

  double value(std::span<const double> point) const;
  Tangent tangent(std::span<const double> point) const;
  /// Row by row.
  std::vector<State> hessian(std::span<const double> point) const;

 private:
  Expression level_;
  VectorFormula gradient_;
  bool is_flat_;
  Tape value_;
  Tape tangent_;
  Tape hessian_;
};

/// A point near `seed` at which the level is `height`. Each Newton step is the shortest that meets
/// the linearised equation. Empty if the iteration fails.
std::optional<State> projection(const LevelSet& surface, const State& seed, double height = 0);

/// Likewise, a point on two surfaces.
std::optional<State> intersection(const LevelSet& first, const LevelSet& second, const State& seed,
                                  double first_height = 0, double second_height = 0);

}  // namespace dynkin::geometry
