#include "solver/output/svg_plot.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "solver/output/bands.hpp"
#include "solver/output/plot_scale.hpp"
#include "solver/output/svg_marks.hpp"
#include "solver/output/text.hpp"

namespace dynkin::output {

namespace {

constexpr double picture_width = 640;
constexpr double frame_top = 36;
constexpr double frame_bottom = 396;
constexpr std::string_view centred = R"(text-anchor="middle")";

double longest_label(const std::vector<Tick>& ticks) {
  double longest = 0;
  for (const Tick& tick : ticks) longest = std::max(longest, svg::text_length(tick.label));
  return longest;
}

Polyline rectangle(double left, double top, double right, double bottom) {
  return {{left, top}, {right, top}, {right, bottom}, {left, bottom}, {left, top}};
}

std::string upright_text(double x, std::string_view words) {
  const double y = (frame_top + frame_bottom) / 2;
  return svg::text(
      {x, y}, words,
      fmt::format(R"svg({} font-size="13" transform="rotate(-90 {:.1f} {})")svg", centred, x, y));
}

/// The outline of a histogram's bars, from left edges and heights, held just around the window.
Polyline bar_outline(const Polyline& bins, const Figure& figure) {
  if (bins.empty()) return {};
  const double ground = axis_value(figure.y, 0);
  Polyline outline{{bins.front()[0], ground}};
  for (std::size_t k = 0; k + 1 < bins.size(); ++k) {
    const double height = std::clamp(bins[k][1], ground, axis_value(figure.y, 1.01));
    outline.push_back({bins[k][0], height});
    outline.push_back({bins[k + 1][0], height});
  }
  outline.push_back({bins.back()[0], ground});
  for (PlanePoint& corner : outline) {
    corner[0] = std::clamp(corner[0], axis_value(figure.x, -0.01), axis_value(figure.x, 1.01));
  }
  return outline;
}

std::string legend_symbol(Series series, const PlanePoint& at) {
  const auto [x, y] = at;
  series.lines = {{{x, y}, {x + 22, y}}};
  if (series.mark == Mark::histogram || series.mark == Mark::region || series.mark == Mark::bars) {
    series.lines = {rectangle(x + 2, y - 5, x + 20, y + 5)};
  }
  if (series.mark != Mark::points && series.mark != Mark::line_and_points)
    return svg::marks(series);
  const bool joined = std::exchange(series.mark, Mark::line) == Mark::line_and_points;
  const std::string line = joined ? svg::marks(series) : "";
  series.mark = Mark::points;
  series.lines = {{{x + 11, y}}};
  return line + svg::marks(series);
}

class Plot {
 public:
  explicit Plot(Figure figure) : figure_(std::move(figure)) {
    autoscale(figure_);
    int next_colour = 0;
    for (Series& series : figure_.series) {
      if (!series.colour) series.colour = next_colour++;
    }
    if (figure_.map) bands_ = colour_bands(*figure_.map, figure_.x, figure_.y);
    left_ = std::clamp(longest_label(axis_ticks(figure_.y)) + 38, 56.0, 260.0);
    right_ = picture_width - (bands_.edges.empty() ? 24 : longest_label(band_ticks()) + 62);
  }

  std::string render() const {
    double height = frame_bottom + 46;
    const std::string key = legend(height);
    const double title_size = std::min(15.0, 11 * picture_width / svg::text_length(figure_.title));
    return fmt::format(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{0}\" height=\"{1}\" viewBox=\"0 0 {0} "
        "{1}\" role=\"img\" font-family=\"Helvetica, Arial, sans-serif\" font-size=\"12\" "
        "stroke-linejoin=\"round\">\n<title>{2}</title>\n"
        "<rect width=\"{0}\" height=\"{1}\" fill=\"#fff\"/>\n{3}{4}{5}{6}{7}</svg>\n",
        picture_width, height + 4, markup_escaped(figure_.title),
        svg::text({picture_width / 2, 21}, figure_.title,
                  fmt::format(R"({} font-size="{:.1f}")", centred, title_size)),
        axes(), data(), colour_bar(), key);
  }

 private:
  double pixel_x(double x) const { return left_ + (right_ - left_) * axis_fraction(figure_.x, x); }
  double pixel_y(double y) const {
    return frame_bottom - (frame_bottom - frame_top) * axis_fraction(figure_.y, y);
  }
  std::vector<Polyline> in_pixels(std::vector<Polyline> lines) const {
    for (Polyline& line : lines) {
      for (PlanePoint& point : line) point = {pixel_x(point[0]), pixel_y(point[1])};
    }
    return lines;
  }

  std::string axes() const {
    std::string labels = upright_text(18, figure_.y.label) +
                         svg::text({(left_ + right_) / 2, frame_bottom + 38}, figure_.x.label,
                                   fmt::format(R"({} font-size="13")", centred));
    std::vector<Polyline> grid;
    std::vector<Polyline> frame{rectangle(left_, frame_top, right_, frame_bottom)};
    for (const auto& [value, label] : axis_ticks(figure_.x)) {
      const double x = pixel_x(value);
      frame.push_back({{x, frame_bottom}, {x, frame_bottom + (label.empty() ? 3 : 5)}});
      if (label.empty()) continue;
      grid.push_back({{x, frame_top}, {x, frame_bottom}});
      labels += svg::text({x, frame_bottom + 19}, label, centred);
    }
    for (const auto& [value, label] : axis_ticks(figure_.y)) {
      const double y = pixel_y(value);
      frame.push_back({{left_, y}, {left_ - (label.empty() ? 3 : 5), y}});
      if (label.empty()) continue;
      grid.push_back({{left_, y}, {right_, y}});
      labels += svg::text({left_ - 8, y + 4}, label, R"(text-anchor="end")");
    }
    return (figure_.map ? "" : svg::path(grid, R"(stroke="#e8e8e8")")) +
           svg::path(frame, R"(fill="none" stroke="#333")") + labels;
  }

  /// An inner svg element clips what it holds, with no id that could clash on a page.
  std::string clipped(const std::string& content) const {
    return fmt::format(
        "<svg x=\"{0:.1f}\" y=\"{1}\" width=\"{2:.1f}\" height=\"{3}\" "
        "viewBox=\"{0:.1f} {1} {2:.1f} {3}\">\n{4}</svg>\n",
        left_ + 0.5, frame_top + 0.5, right_ - left_ - 1, frame_bottom - frame_top - 1, content);
  }

  std::string data() const {
    std::string curves;
    for (std::size_t k = 0; k < bands_.boundaries.size(); ++k) {
      curves +=
          svg::path(in_pixels(bands_.boundaries[k]),
                    fmt::format(R"(fill="{}" fill-rule="evenodd" stroke="#244" stroke-width="0.4")",
                                bands_.colours[k]));
    }
    std::string points;  // on top, and whole where they lie on the frame
    for (const Series& series : figure_.series) {
      curves += error_bars(series);
      Series placed = series;
      for (Polyline& line : placed.lines) {
        if (series.mark == Mark::histogram) line = bar_outline(line, figure_);
        if (series.mark == Mark::points)
          std::erase_if(line, [&](const PlanePoint& at) { return !in_window(figure_, at); });
      }
      placed.lines = in_pixels(std::move(placed.lines));
      (series.mark == Mark::points && !series.thin ? points : curves) += svg::marks(placed);
    }
    return clipped(curves) + points;
  }

  std::string error_bars(const Series& series) const {
    if (series.lines.empty()) return "";
    Series bars{.colour = series.colour, .thin = true};
    for (std::size_t k = 0; k < std::min(series.errors.size(), series.lines[0].size()); ++k) {
      const auto [at, value] = series.lines[0][k];
      const double x = pixel_x(at);
      const double top = pixel_y(value + series.errors[k]);
      const double bottom = std::fmin(pixel_y(value - series.errors[k]), frame_bottom + 1);
      if (!(bottom - top >= 1)) continue;
      bars.lines.push_back({{x - 4, top}, {x + 4, top}, {x, top}, {x, bottom}});
      bars.lines.push_back({{x - 4, bottom}, {x + 4, bottom}});
    }
    return svg::marks(bars);
  }

  /// With the fraction of the colour bar's height as their value.
  std::vector<Tick> band_ticks() const {
    const std::vector<double>& edges = bands_.edges;
    std::vector<Tick> ticks;
    for (std::size_t k = 0; k < edges.size(); k += 1 + edges.size() / 20) {
      const double step = k > 0 ? edges[k] - edges[k - 1] : edges[1] - edges[0];
      ticks.push_back({static_cast<double>(k) / static_cast<double>(edges.size() - 1),
                       tick_label(edges[k], step)});
    }
    return ticks;
  }

  std::string colour_bar() const {
    if (!figure_.map || bands_.edges.empty()) return "";
    const double length = frame_bottom - frame_top;
    const double step = length / static_cast<double>(bands_.colours.size());
    std::string bar = upright_text(picture_width - 10, figure_.map->label);
    double bottom = frame_bottom;
    for (const std::string& colour : bands_.colours) {
      bar += svg::path({rectangle(right_ + 14, bottom - step, right_ + 30, bottom)},
                       fmt::format(R"(fill="{}" stroke="#333" stroke-width="0.5")", colour));
      bottom -= step;
    }
    for (const auto& [fraction, label] : band_ticks()) {
      bar += svg::text({right_ + 35, frame_bottom - fraction * length + 4}, label);
    }
    return bar;
  }

  /// In rows under the plot, which add to `height`.
  std::string legend(double& height) const {
    std::string entries;
    double x = picture_width;
    for (const Series& series : figure_.series) {
      if (series.label.empty()) continue;
      const double length = 27 + svg::text_length(series.label);
      if (x + length > picture_width - 4) {
        x = 40;
        height += 19;
      }
      entries += legend_symbol(series, {x, height - 9});
      entries += svg::text({x + 27, height - 5}, series.label);
      x += length + 12;
    }
    return entries;
  }

  Figure figure_;
  Bands bands_;
  double left_ = 0;
  double right_ = 0;
};

}  // namespace

std::string figure_svg(Figure figure) { return Plot(std::move(figure)).render(); }

}  // namespace dynkin::output
