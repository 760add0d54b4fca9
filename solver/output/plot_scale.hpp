// From values to places along one axis of a plot.
#pragma once

#include <string>
#include <vector>

#include "solver/output/figure.hpp"

namespace dynkin::output {

/// Gives both axes a window that can be drawn: the one asked for, or else what the data need.
void autoscale(Figure& figure);

struct Tick {
  double value = 0;
  std::string label;  ///< empty for a minor tick
};

/// About `count` multiples of 1, 2 or 5 times a power of ten, all within the range.
std::vector<double> round_numbers(const Range& range, int count);

/// "0.25", "2×10⁶", "10⁻⁸": with enough digits to tell values `step` apart.
std::string tick_label(double value, double step);

/// Of an axis whose window is set.
std::vector<Tick> axis_ticks(const PlotAxis& axis);

/// 0 at the lower end of the window and 1 at the upper. Not finite where the axis has no
/// place for the value.
double axis_fraction(const PlotAxis& axis, double value);
double axis_value(const PlotAxis& axis, double fraction);

/// Within the windows, or on their edge.
bool in_window(const Figure& figure, const PlanePoint& point);

/// `count` values that are evenly spaced in the picture, from end to end.
std::vector<double> axis_samples(const PlotAxis& axis, int count);

}  // namespace dynkin::output
