#include "solver/output/svg_marks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>

#include "solver/output/text.hpp"

namespace dynkin::output::svg {

namespace {

/// The palette of Okabe and Ito, made to stay distinct for every kind of colour vision.
std::string_view series_colour(const Series& series) {
  constexpr std::array palette{"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                               "#e69f00", "#56b4e9", "#000000"};
  const int index = series.colour.value_or(0);
  if (index < 0) return index == Series::black ? "#000000" : "#707070";
  return palette[index % palette.size()];
}

std::string_view marker_outline(Marker marker) {
  switch (marker) {
    case Marker::square: return "m-3.5-3.5h7v7h-7z";
    case Marker::diamond: return "m0-5.5l5.5 5.5-5.5 5.5-5.5-5.5z";
    case Marker::cross: return "m-5-3l2-2 3 3 3-3 2 2-3 3 3 3-2 2-3-3-3 3-2-2 3-3z";
    case Marker::star:
      return "m0-9.6l2.4 6.4 6.7.2-5.3 4.2 1.8 6.6-5.6-3.7-5.6 3.7 1.8-6.6-5.3-4.2 6.7-.2z";
    default: return "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0z";
  }
}

/// Pixels beyond this are outside any picture. Viewers would still work through every dash there.
constexpr double reach = 2000;

bool is_drawable(const PlanePoint& point) {
  return std::abs(point[0]) <= reach && std::abs(point[1]) <= reach;
}

/// Moves `end` along its segment to within reach, if the segment gets there.
PlanePoint drawn_in(PlanePoint end, const PlanePoint& other) {
  for (std::size_t axis = 0; axis < 2; ++axis) {
    if (std::abs(end[axis]) < reach) continue;
    const double limit = std::copysign(reach - 1, end[axis]);
    const double share = (limit - other[axis]) / (end[axis] - other[axis]);
    if (!(share > 0 && share < 1)) break;
    end = {std::lerp(other[0], end[0], share), std::lerp(other[1], end[1], share)};
  }
  return end;
}

/// A point out of reach gains neighbours where its two segments come within it.
std::vector<Polyline> cut_at_reach(const std::vector<Polyline>& lines) {
  std::vector<Polyline> result;
  for (const Polyline& line : lines) {
    Polyline& cut = result.emplace_back();
    for (std::size_t k = 0; k < line.size(); ++k) {
      const bool far = !is_drawable(line[k]);
      if (far && k > 0) cut.push_back(drawn_in(line[k], line[k - 1]));
      cut.push_back(line[k]);
      if (far && k + 1 < line.size()) cut.push_back(drawn_in(line[k], line[k + 1]));
    }
  }
  return result;
}

std::string markers(const Series& series) {
  std::string data;
  for (const Polyline& line : series.lines) {
    for (const PlanePoint& point : line) {
      if (!is_drawable(point)) continue;
      data += fmt::format("M{:.1f} {:.1f}{}", point[0], point[1],
                          series.thin ? "h0" : marker_outline(series.marker));
    }
  }
  const std::string_view colour = series_colour(series);
  if (series.thin) {
    return fmt::format(R"(<path d="{}" stroke="{}" stroke-width="3" stroke-linecap="round"/>)",
                       data, colour);
  }
  const bool hollow = series.marker == Marker::ring;
  return fmt::format(R"(<path d="{}" fill="{}" stroke="{}" stroke-width="{}"/>)", data,
                     hollow ? "#fff" : colour, hollow ? colour : "#fff", hollow ? 1.5 : 0.6);
}

std::string stroked(const Series& series, const std::vector<Polyline>& lines) {
  const double width = !series.thin ? 1.8 : series.mark == Mark::arrows ? 0.6 : 0.8;
  return path(cut_at_reach(lines),
              fmt::format(R"(fill="none" stroke="{}" stroke-width="{}"{})", series_colour(series),
                          width, series.dashed ? R"( stroke-dasharray="6 4")" : ""));
}

std::vector<Polyline> with_heads(const std::vector<Polyline>& arrows) {
  std::vector<Polyline> lines = arrows;
  for (const Polyline& arrow : arrows) {
    if (arrow.size() < 2) continue;
    const PlanePoint& tip = arrow.back();
    const double angle = std::atan2(tip[1] - arrow[0][1], tip[0] - arrow[0][0]);
    const auto barb = [&](double turn) {
      return PlanePoint{tip[0] - 5 * std::cos(angle + turn), tip[1] - 5 * std::sin(angle + turn)};
    };
    lines.push_back({barb(0.45), tip, barb(-0.45)});
  }
  return lines;
}

std::string path_data(const std::vector<Polyline>& lines) {
  std::string data;
  for (const Polyline& line : lines) {
    const PlanePoint* drawn = nullptr;
    for (const PlanePoint& point : line) {
      if (!is_drawable(point)) {
        drawn = nullptr;
        continue;
      }
      const bool near = drawn != nullptr && std::max(std::abs(point[0] - (*drawn)[0]),
                                                     std::abs(point[1] - (*drawn)[1])) < 0.5;
      if (near && &point != &line.back()) continue;
      fmt::format_to(std::back_inserter(data), "{}{:.1f} {:.1f}", drawn == nullptr ? 'M' : ' ',
                     point[0], point[1]);
      drawn = &point;
    }
  }
  return data;
}

}  // namespace

std::string path(const std::vector<Polyline>& lines, std::string_view attributes) {
  const std::string data = path_data(lines);
  return data.empty() ? "" : fmt::format("<path d=\"{}\" {}/>\n", data, attributes);
}

std::string text(const PlanePoint& at, std::string_view words, std::string_view attributes) {
  return fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" {}>{}</text>\n", at[0], at[1], attributes,
                     markup_escaped(words));
}

double text_length(std::string_view words) { return 6.2 * static_cast<double>(text_width(words)); }

std::string marks(const Series& series) {
  switch (series.mark) {
    case Mark::points: return markers(series);
    case Mark::line_and_points: return stroked(series, series.lines) + markers(series);
    case Mark::arrows: return stroked(series, with_heads(series.lines));
    case Mark::bars:
    case Mark::histogram:
      return path(series.lines, fmt::format(R"(fill="{0}" fill-opacity="0.3" stroke="{0}")",
                                            series_colour(series)));
    case Mark::region:
      return path(series.lines, fmt::format(R"(fill="#e4e4e4" fill-rule="evenodd" stroke="{}")"
                                            R"( stroke-width="2.5")",
                                            series_colour(series)));
    default: return stroked(series, series.lines);
  }
}

}  // namespace dynkin::output::svg
