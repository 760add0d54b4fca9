// Composite Clenshaw-Curtis quadrature. Unlike Gauss's, it has nodes at the ends of its panels, so
// that no layer or step of the integrand, however thin, is hidden from the comparison of two
// degrees.
#pragma once

#include <vector>

#include "models/state.hpp"

namespace dynkin::geometry {

struct QuadratureNode {
  double at = 0;
  double weight = 0;
};

struct PanelRule {
  int degree = 32;   ///< even
  int panels = 1;    ///< of equal length
  int gradings = 0;  ///< how often the panel at each end is split again, towards that end
};

/// The first and last nodes lie just inside the range, on whose ends the integrand may jump.
std::vector<QuadratureNode> panel_nodes(const Range& range, const PanelRule& rule);

}  // namespace dynkin::geometry
