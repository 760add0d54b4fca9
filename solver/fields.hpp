// Values at the nodes of a rectilinear grid, in the case's own coordinates.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

namespace dynkin {

struct Field {
  std::string name;
  int components = 1;          ///< 3 for a vector such as `drift`, whose last is 0
  std::vector<double> values;  ///< the first axis varies fastest; NaN where undefined
};

/// One rank's piece of the fields. Neighbouring pieces share one line of nodes, as VTK requires.
/// On one rank the piece is the whole grid.
struct GridFields {
  std::array<std::vector<double>, 2> axes;  ///< of the whole grid; {0} for an unused second axis
  std::array<std::string, 2> axis_names;
  std::array<int, 2> first{};  ///< the piece's first node on each axis
  std::array<int, 2> count{};  ///< and its number of nodes
  std::vector<Field> fields;
  std::vector<std::uint8_t> blanked;  ///< 1 inside an exit or at an unreachable state; or empty
};

}  // namespace dynkin
