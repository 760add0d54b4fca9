// Values at the nodes of a rectilinear grid, or at listed states, in the case's own coordinates.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "models/state.hpp"

namespace dynkin {

struct Field {
  std::string name;
  int components = 1;          ///< 3 for a vector such as `drift`; in a plane its last is 0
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

/// A whole grid of three variables.
struct SolidFields {
  std::array<std::vector<double>, 3> axes;
  std::vector<Field> fields;
  std::vector<std::uint8_t> blanked;  ///< as in GridFields
};

/// Values at listed states, of any number of variables.
struct StateTable {
  std::vector<State> states;
  std::vector<Field> fields;  ///< of one component each
  double listed_from = 0;     ///< the number of states solved; the table may have fewer
};

/// A cut along two variables, with the others held fixed.
struct FieldPlane {
  std::array<int, 2> variables{};
  State through;
  GridFields grid;  ///< whole
};

/// The fields of a problem in three or more variables. Rank 0 has all; the other ranks have none.
struct SpaceFields {
  SolidFields solid;               ///< for three variables
  StateTable table;                ///< for more
  std::vector<FieldPlane> planes;  ///< for pictures
};

}  // namespace dynkin
