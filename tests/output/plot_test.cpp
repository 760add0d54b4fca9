#include <algorithm>
#include <catch2/catch.hpp>
#include <cmath>
#include <limits>
#include <numbers>

#include "solver/output/bands.hpp"
#include "solver/output/contours.hpp"
#include "solver/output/plot_scale.hpp"
#include "solver/output/svg_marks.hpp"
#include "solver/output/svg_plot.hpp"

using namespace dynkin;
using namespace dynkin::output;

namespace {

/// x² + 4y² on an unevenly spaced grid over [-2, 2] x [-1, 1].
ColourMap bowl() {
  ColourMap map;
  for (int k = -20; k <= 20; ++k) {
    map.x.push_back(2 * std::sinh(k / 20.0) / std::sinh(1.0));
    map.y.push_back(k / 20.0);
  }
  for (const double y : map.y) {
    for (const double x : map.x) map.values.push_back(x * x + 4 * y * y);
  }
  return map;
}

double enclosed_area(const Polyline& loop) {
  double twice = 0;
  for (std::size_t k = 0; k + 1 < loop.size(); ++k) {
    twice += loop[k][0] * loop[k + 1][1] - loop[k + 1][0] * loop[k][1];
  }
  return std::abs(twice) / 2;
}

std::vector<std::string> labels_of(const PlotAxis& axis) {
  std::vector<std::string> labels;
  for (const Tick& tick : axis_ticks(axis)) {
    if (!tick.label.empty()) labels.push_back(tick.label);
  }
  return labels;
}

}  // namespace

TEST_CASE("a contour is one closed curve at its level, also through nodes") {
  const ColourMap map = bowl();
  const auto lines = contour_lines(map.x, map.y, map.values, 1);
  REQUIRE(lines.size() == 1);
  CHECK(lines[0].front() == lines[0].back());
  // An ellipse with half-axes 1 and 1/2.
  CHECK(enclosed_area(lines[0]) == Approx(std::numbers::pi / 2).epsilon(0.01));
}

TEST_CASE("contours stop where the function is undefined") {
  ColourMap map = bowl();
  std::fill(map.values.begin(), map.values.begin() + 20 * 41, std::nan(""));
  const auto lines = contour_lines(map.x, map.y, map.values, 1.1);
  REQUIRE(lines.size() == 1);
  for (const PlanePoint& at : lines[0]) {
    CHECK(at[0] * at[0] + 4 * at[1] * at[1] == Approx(1.1).epsilon(0.01));
  }
}

TEST_CASE("bands cover the window, with holes where the function is lower") {
  ColourMap map = bowl();
  map.levels = {0, 1, 8};
  const Bands bands = colour_bands(map, {.window = Range{0, 2}}, {.window = Range{-1, 1}});
  REQUIRE(bands.boundaries.size() == 2);
  CHECK(enclosed_area(bands.boundaries[0].at(0)) == Approx(4));
  CHECK(enclosed_area(bands.boundaries[1].at(0)) == Approx(4 - std::numbers::pi / 4).epsilon(1e-3));
  CHECK(bands.colours[0] != bands.colours[1]);
}

TEST_CASE("ticks are round numbers that can be told apart") {
  using Labels = std::vector<std::string>;
  CHECK(labels_of({.window = Range{-0.1, 0.32}}).front() == "−0.1");
  CHECK(labels_of({.window = Range{0, 1}}) == Labels{"0", "0.2", "0.4", "0.6", "0.8", "1"});
  CHECK(labels_of({.window = Range{1000, 1000.001}}).at(1) == "1000.0002");
  CHECK(labels_of({.window = Range{0, 3e26}}).at(1) == "5×10²⁵");
  CHECK(labels_of({.window = Range{105000, 108000}}).at(1) == "105500");
  CHECK(labels_of({.log = true, .window = Range{1e-9, 1e-6}}) ==
        Labels{"10⁻⁹", "10⁻⁸", "10⁻⁷", "10⁻⁶"});
}

TEST_CASE("any data can be drawn") {
  const double huge = std::numeric_limits<double>::infinity();
  const double value = GENERATE_COPY(0.0, -1.0, 1e-310, 1e300, huge, std::nan(""));
  const bool log = GENERATE(false, true);
  Figure figure{.title = "<b>", .x = {.log = log}, .y = {.log = log}};
  for (const Mark mark : {Mark::line_and_points, Mark::histogram, Mark::arrows}) {
    figure.series.push_back({.label = "&",
                             .mark = mark,
                             .lines = {{{1, value}, {value, value}}, {}},
                             .errors = {value}});
  }
  if (GENERATE(false, true)) {
    figure.map = {.x = {1, 2}, .y = {1, 2}, .values = std::vector(4, value), .log = log};
  }
  const std::string picture = figure_svg(figure);
  INFO(value << " " << log);
  CHECK_THAT(picture, Catch::Contains("&lt;b&gt;") && Catch::Contains(">&amp;<"));
  CHECK_THAT(picture, !Catch::Contains("nan") && !Catch::Contains("inf"));
}

TEST_CASE("a line that runs far out of the picture is cut short, not lost") {
  CHECK_THAT(svg::marks({.lines = {{{-1e9, 10}, {1e9, 10}, {1e9, 1e9}}}}),
             Catch::Contains(R"(d="M-1999.0 10.0 1999.0 10.0")"));
}
