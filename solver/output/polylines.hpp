#pragma once

#include <vector>

#include "models/plane.hpp"
#include "solver/fields.hpp"

namespace dynkin::output {

using Polyline = std::vector<PlanePoint>;

/// Curves in the plane, with values on them. If every line has one point, they are drawn as dots.
struct Polylines {
  std::vector<Polyline> lines{};
  std::vector<Field> point_arrays{};  ///< a value per point, line after line
  std::vector<Field> line_arrays{};   ///< a value per line
  std::vector<double> heights{};      ///< a third coordinate per point, or empty
};

}  // namespace dynkin::output
