// Types for code that is planar by nature: grids, rays, the Riccati expansion and pictures.
// A model of one variable lies on the plane's first axis, with every entry for the second 0.
#pragma once

#include <array>
#include <span>
#include <string_view>
#include <vector>

#include "models/formulas/tape.hpp"
#include "models/model.hpp"

namespace dynkin {

using PlanePoint = std::array<double, 2>;
using PlaneBox = std::array<Range, 2>;
using PlaneVectorFormula = std::array<Expression, 2>;
using PlaneMatrixFormula = std::array<PlaneVectorFormula, 2>;

/// Throws InputError, naming `method`, if the model has more than two variables.
void require_planar(const Model& model, std::string_view method);

// These throw std::logic_error for more than two variables.
PlanePoint in_plane(const State& state);
std::vector<PlanePoint> in_plane(const std::vector<State>& states);
PlaneBox in_plane(const Box& box);
PlaneVectorFormula in_plane(const VectorFormula& formulas);
PlaneMatrixFormula in_plane(const MatrixFormula& formulas);

inline PlanePoint plane_change(const Event& event) {
  return {1.0 * event.change[0], event.change.size() > 1 ? event.change[1] : 0.0};
}

inline State state_of(const PlanePoint& point, int dimension) {
  return State(std::span(point).first(dimension));
}

/// The Coefficients of a planar model, compact enough for every node of a grid.
struct PlaneCoefficients {
  PlanePoint drift{};      ///< b
  PlanePoint variance{};   ///< the diagonal of a
  double cross = 0;        ///< its off-diagonal entry
  bool real_noise = true;  ///< no noise amplitude takes the root of a negative number
};

bool is_valid(const PlaneCoefficients& coefficients);

class PlaneCoefficientTape {
 public:
  explicit PlaneCoefficientTape(const Model& model);
  PlaneCoefficients at(const PlanePoint& point) const;
  std::vector<PlaneCoefficients> at(std::span<const PlanePoint> points) const;

 private:
  Tape tape_;
};

}  // namespace dynkin
