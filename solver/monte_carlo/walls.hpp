// The finite sides of the domain, as formulas that keep a step inside it.
#pragma once

#include <span>
#include <vector>

#include "solver/monte_carlo/faces.hpp"
#include "solver/monte_carlo/shorthands.hpp"

namespace dynkin::monte_carlo {

/// One step with frozen coefficients, before any wall acts on it.
struct FreeStep {
  VectorFormula state;  ///< where it begins, perhaps a little beyond a wall
  VectorFormula from;   ///< the nearest point of the domain
  VectorFormula to;
  MatrixFormula covariance;
  Expression exponential;  ///< decides how far the path strays between its ends
  Expression time;         ///< of the model, when it begins

  Expression at_start(const Expression& formula) const { return formula_at(formula, from, time); }
};

class Walls {
 public:
  /// The sides that no exit covers. The walls refer to `problem`.
  Walls(const Case& problem, std::span<const Face> faces);

  bool empty() const { return walls_.empty(); }
  bool any_reflects() const;
  VectorFormula position(VectorFormula state) const;
  /// The state after the step.
  VectorFormula confine(const FreeStep& step) const;
  /// How often the noise carries a path between opposite walls, per unit time.
  Expression crossing_rate() const;
  /// The inverse of the time that the noise needs to reach a wall from which nothing returns.
  Expression absorption_rate() const;

 private:
  struct Wall {
    int axis;
    double at;
    double inward;  ///< 1 or -1
    bool absorbs;   ///< neither the noise nor the drift moves a path off it
  };
  Expression push(const Wall& wall, const FreeStep& step) const;

  const Model* model_;
  std::vector<Wall> walls_;
};

}  // namespace dynkin::monte_carlo
