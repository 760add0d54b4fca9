// A plot, described by its data alone. It is shown in report.html and saved as NAME.svg.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "models/state.hpp"
#include "solver/output/polylines.hpp"

namespace dynkin::output {

struct PlotAxis {
  std::string label{};
  bool log = false;
  std::optional<Range> window{};     ///< by default, what the data need
  std::vector<std::string> names{};  ///< if given, the axis has these at 0, 1, 2, ... for numbers
};

enum class Mark {
  line,    ///< through the points of each of `lines`
  points,  ///< a marker at each point
  line_and_points,
  histogram,  ///< each point is a bin's left edge and its height; the last point ends the last bin
  arrows,     ///< each of `lines` is a tail and a tip
  region,     ///< `lines` are the closed boundaries of an area
  bars,       ///< likewise, filled in the series' colour
};

enum class Marker { dot, ring, square, diamond, cross, star };

struct Series {
  std::string label{};  ///< in the legend, unless empty
  Mark mark = Mark::line;
  std::vector<Polyline> lines{};  ///< a point that is not finite leaves a gap
  std::vector<double> errors{};   ///< half-lengths of vertical bars, for the points of lines[0]
  std::optional<int> colour{};    ///< in the palette, or `black` or `grey`; by default the next
  Marker marker = Marker::dot;
  bool dashed = false;
  bool thin = false;        ///< for bundles of paths or rays, and clouds of points
  bool sets_window = true;  ///< false for background that may run out of the picture

  static constexpr int black = -1;
  static constexpr int grey = -2;
};

/// A function of two variables, in bands of colour with contours between them.
struct ColourMap {
  std::string label{};
  std::vector<double> x{};  ///< ascending
  std::vector<double> y{};
  std::vector<double> values{};  ///< x varies fastest; NaN is left blank
  bool log = false;
  std::vector<double> levels{};  ///< the edges of the bands; by default, round numbers
};

struct Figure {
  std::string name{};  ///< of the file: letters, digits and underscores
  std::string title{};
  std::string caption{};  ///< under it in the report
  PlotAxis x{};
  PlotAxis y{};
  std::optional<ColourMap> map{};
  std::vector<Series> series{};  ///< drawn in this order
};

}  // namespace dynkin::output
