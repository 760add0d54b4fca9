// What a solve says about the box and the nodes that it used.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace dynkin::backward {

enum class SideKind {
  exit,     ///< the process stops there
  wall,     ///< zero flux
  natural,  ///< no noise leads across it, and the equation needs no condition
  cut_off,  ///< stands in for infinity, or for a side that is never reached; reflects
  escape,   ///< a cut-off through which the process leaves for good; absorbs
};

struct SideReport {
  std::string variable;
  bool upper = false;
  SideKind kind = SideKind::wall;
  double position = 0;
  bool attainable = true;  ///< false for infinity, and where the noise vanishes too fast
};

struct GradedLatticeReport {
  double states = 0;  ///< in its box
  int degree = 0;     ///< of the interpolation between nodes
};

struct GridReport {
  std::vector<int> cells;  ///< per axis; for a chain, one less than its nodes
  long unknowns = 0;
  std::optional<int> order;  ///< of a diffusion's differences
  std::vector<SideReport> sides;
  std::string linear_solver;
  std::optional<GradedLatticeReport> graded{};
  bool fitted = false;  ///< the cells and sides are then in coordinates fitted to the exits
};

}  // namespace dynkin::backward
