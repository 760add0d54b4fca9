// A colour map as filled contours: areas to paint one over another, lowest first.
#pragma once

#include <string>
#include <vector>

#include "solver/output/figure.hpp"

namespace dynkin::output {

struct Bands {
  std::vector<double> edges;  ///< one more than there are bands, or none
  std::vector<std::string> colours;
  std::vector<std::vector<Polyline>>
      boundaries;  ///< of the area at or above each band's lower edge
};

/// Within the axes' windows, which must be set.
Bands colour_bands(const ColourMap& map, const PlotAxis& x, const PlotAxis& y);

}  // namespace dynkin::output
