// Coordinates q in which slanted or curved exits are sides of a box, so that the grading can follow
// a layer along them. With x = X(q) and K the inverse of its Jacobian, Ito's formula gives
//   a' = K a K^T,   b' = K (b - (1/2) a' : grad grad X).
#pragma once

#include <functional>
#include <optional>

#include "models/case.hpp"
#include "models/plane.hpp"

namespace dynkin::backward {

/// How the sides of the box are joined.
enum class Topology {
  box,
  ring,  ///< the second variable is an angle, so its two sides are one line
  disc,  ///< a ring whose first variable is a radius from 0: (-r, a) is the point (r, a + pi)
};

struct FittedCoordinates {
  PlaneVectorFormula to_case;
  std::function<PlanePoint(const PlanePoint&)> from_case;
  std::array<std::string, 2> names;
  PlaneBox domain;
  int across = 0;  ///< the axis that runs from exit to exit
  Topology topology = Topology::box;
  Model typed_model{};  ///< for messages

  PlanePoint case_point(const PlanePoint& q) const;
  /// Whether a strip tapers to a point at this end of an axis, seen from a point inside.
  bool is_vertex(int axis, double end, const PlanePoint& inside) const;
};

/// For a planar diffusion whose region lies between two graphs, or within a closed curve, and whose
/// noise they would not tangle. Empty otherwise, and for exits that lie along the axes.
std::optional<FittedCoordinates> fitted_coordinates(const Case& problem);

Model ito_transform(const Model& model, const FittedCoordinates& coordinates);
Case in_coordinates(const Case& problem, const FittedCoordinates& coordinates);

/// Whether the noise across a slanted or curved exit vanishes on it. Solutions are singular there,
/// and only a grid in these coordinates can crowd towards it. The model and the start are in them.
bool has_degenerate_exit(const Model& fitted, const PlanePoint& start,
                         const FittedCoordinates& coordinates);

/// `count` values within a range, which spread out from `centre` towards an infinite end.
std::vector<double> samples_within(const Range& range, double centre, int count);

}  // namespace dynkin::backward
