#include "solver/output/plot_scale.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace dynkin::output {

namespace {

/// The range of the values that an axis can show.
struct DataExtent {
  bool log = false;
  Range range{std::numeric_limits<double>::infinity(), -std::numeric_limits<double>::infinity()};

  bool shows(double value) const { return std::abs(value) < 1e305 && (!log || value > 1e-305); }
  void include(double value) {
    if (shows(value)) range = {std::min(range.lower, value), std::max(range.upper, value)};
  }
};

void include_series(DataExtent& extent, const Series& series, int axis) {
  for (const Polyline& line : series.lines) {
    for (const PlanePoint& point : line) {
      if (std::isfinite(point[0] + point[1])) extent.include(point[axis]);
    }
  }
  if (axis == 0 || series.lines.empty()) return;
  if (series.mark == Mark::histogram) extent.include(0);
  for (std::size_t k = 0; k < std::min(series.errors.size(), series.lines[0].size()); ++k) {
    extent.include(series.lines[0][k][1] - series.errors[k]);
    extent.include(series.lines[0][k][1] + series.errors[k]);
  }
}

/// Adds a margin, or some width to a range that has none.
Range widened(Range range, bool log, double margin) {
  if (log) {
    const Range powers = widened({std::log10(range.lower), std::log10(range.upper)}, false, margin);
    return {std::pow(10.0, std::max(powers.lower, -307.0)),
            std::pow(10.0, std::min(powers.upper, 307.0))};
  }
  const double width = range.upper - range.lower;
  const double size = std::max(std::abs(range.lower), std::abs(range.upper));
  if (size < 1e-290) return {-1, 1};
  if (width <= 1e-12 * size) return {range.lower - 0.1 * size, range.upper + 0.1 * size};
  return {range.lower == 0 ? 0 : range.lower - margin * width, range.upper + margin * width};
}

Range window_of(const Figure& figure, int index) {
  const PlotAxis& axis = index == 0 ? figure.x : figure.y;
  DataExtent extent{axis.log};
  if (axis.window && extent.shows(axis.window->lower) && extent.shows(axis.window->upper) &&
      axis.window->lower < axis.window->upper) {
    return widened(*axis.window, axis.log, 0);
  }
  if (!axis.names.empty()) return {-0.5, static_cast<double>(axis.names.size()) - 0.5};
  if (figure.map) {
    for (const double node : index == 0 ? figure.map->x : figure.map->y) extent.include(node);
  } else {
    for (const Series& series : figure.series) {
      if (series.sets_window) include_series(extent, series, index);
    }
  }
  if (extent.range.lower > extent.range.upper) extent.include(1);
  return widened(extent.range, axis.log, figure.map ? 0 : 0.04);
}

std::string superscript(int power) {
  constexpr std::array digits{"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};
  std::string text;
  for (const char letter : std::to_string(power))
    text += letter == '-' ? "⁻" : digits[letter - '0'];
  return text;
}

std::vector<Tick> decade_ticks(const Range& window) {
  const int first = static_cast<int>(std::floor(std::log10(window.lower)));
  const int last = static_cast<int>(std::ceil(std::log10(window.upper)));
  const double decades = std::log10(window.upper) - std::log10(window.lower);
  const int stride = static_cast<int>(std::ceil(decades / 9));
  std::vector<Tick> ticks;
  for (int power = first; power <= last; ++power) {
    for (int multiple = 1; multiple < (decades < 7 ? 10 : 2); ++multiple) {
      const double value = multiple * std::pow(10.0, power);
      if (value < window.lower * 0.9999 || value > window.upper * 1.0001 || power % stride != 0) {
        continue;
      }
      const bool named = multiple == 1 || (decades < 2.5 && (multiple == 2 || multiple == 5));
      ticks.push_back({value, named ? tick_label(value, value) : ""});
    }
  }
  return ticks;
}

}  // namespace

void autoscale(Figure& figure) {
  figure.x.window = window_of(figure, 0);
  figure.y.window = window_of(figure, 1);
}

std::vector<double> round_numbers(const Range& range, int count) {
  const double rough = (range.upper - range.lower) / count;
  const double power = std::pow(10.0, std::floor(std::log10(rough)));
  const double ratio = rough / power;
  const double step = power * (ratio < 1.5 ? 1 : ratio < 3.2 ? 2 : ratio < 7.1 ? 5 : 10);
  const double first = std::ceil(range.lower / step - 1e-9);
  std::vector<double> numbers;
  for (int k = 0; k <= 2 * count && (first + k) * step <= range.upper + 1e-9 * step; ++k) {
    numbers.push_back((first + k) * step);
  }
  return numbers;
}

std::string tick_label(double value, double step) {
  if (value == 0) return "0";
  const double size = std::abs(value);
  const int digits = std::clamp(static_cast<int>(std::log10(size / step)) + 3, 3, 15);
  const std::string sign = value < 0 ? "−" : "";
  const int power = static_cast<int>(std::floor(std::log10(size) + 1e-12));
  if (power >= -3 && power < 5) return sign + fmt::format("{:.{}g}", size, std::max(digits, 5));
  // Ticks that differ only in their third digit or later are shorter written out.
  if (power >= 5 && power < 9 && digits >= 5)
    return sign + fmt::format("{:.{}g}", size, std::max(digits, 9));
  const std::string factor = fmt::format("{:.{}g}", size / std::pow(10.0, power), digits);
  return sign + (factor == "1" ? "" : factor + "×") + "10" + superscript(power);
}

std::vector<Tick> axis_ticks(const PlotAxis& axis) {
  const Range window = axis.window.value_or(Range{});
  if (axis.log && window.upper > 8 * window.lower) return decade_ticks(window);
  std::vector<Tick> ticks;
  for (const std::string& name : axis.names) {
    ticks.push_back({static_cast<double>(ticks.size()), name});
  }
  if (!ticks.empty()) return ticks;
  for (const double value : round_numbers(window, 6)) {
    ticks.push_back({value, tick_label(value, (window.upper - window.lower) / 6)});
  }
  return ticks;
}

double axis_fraction(const PlotAxis& axis, double value) {
  const auto [lower, upper] = axis.window.value_or(Range{});
  if (!axis.log) return (value - lower) / (upper - lower);
  return (std::log(value) - std::log(lower)) / (std::log(upper) - std::log(lower));
}

double axis_value(const PlotAxis& axis, double fraction) {
  const auto [lower, upper] = axis.window.value_or(Range{});
  if (!axis.log) return std::lerp(lower, upper, fraction);
  return std::exp(std::lerp(std::log(lower), std::log(upper), fraction));
}

bool in_window(const Figure& figure, const PlanePoint& point) {
  return std::abs(axis_fraction(figure.x, point[0]) - 0.5) < 0.505 &&
         std::abs(axis_fraction(figure.y, point[1]) - 0.5) < 0.505;
}

std::vector<double> axis_samples(const PlotAxis& axis, int count) {
  std::vector<double> values(count);
  for (int k = 0; k < count; ++k) values[k] = axis_value(axis, k / (count - 1.0));
  return values;
}

}  // namespace dynkin::output
