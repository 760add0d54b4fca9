#include "solver/output/bands.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>

#include "solver/output/contours.hpp"
#include "solver/output/plot_scale.hpp"

namespace dynkin::output {

namespace {

constexpr int samples_per_side = 121;
constexpr double undefined_sample = std::numeric_limits<double>::quiet_NaN();

/// The harmonic mean of the slopes on both sides of node k, or 0 at an extremum, so that a cubic
/// with these slopes never overshoots. Where one side is missing, `otherwise`.
double monotone_slope(std::span<const double> x, std::span<const double> f, std::size_t k,
                      double otherwise) {
  if (k == 0 || k + 1 == x.size()) return otherwise;
  const double left = (f[k] - f[k - 1]) / (x[k] - x[k - 1]);
  const double right = (f[k + 1] - f[k]) / (x[k + 1] - x[k]);
  if (!std::isfinite(left + right)) return otherwise;
  return left * right > 0 ? 2 / (1 / left + 1 / right) : 0;
}

/// A cell with an undefined end takes the value of the nearer end.
double monotone_cubic(std::span<const double> x, std::span<const double> f, double at) {
  const double slack = 1e-9 * (x.back() - x.front());
  if (at < x.front() - slack || at > x.back() + slack) return undefined_sample;
  const std::size_t k = std::upper_bound(x.begin() + 1, x.end() - 1, at) - x.begin() - 1;
  const double width = x[k + 1] - x[k];
  const double t = (at - x[k]) / width;
  if (std::isnan(f[k] + f[k + 1])) return t < 0.5 ? f[k] : f[k + 1];
  const double chord = (f[k + 1] - f[k]) / width;
  const double bend = (1 - t) * (monotone_slope(x, f, k, chord) - chord) -
                      t * (monotone_slope(x, f, k + 1, chord) - chord);
  return f[k] + t * width * (chord + (1 - t) * bend);
}

/// Resamples each row, and turns the rows into columns.
std::vector<double> resampled_rows(std::span<const double> values, std::span<const double> from,
                                   std::span<const double> to) {
  const std::size_t rows = values.size() / from.size();
  std::vector<double> result(rows * to.size());
  for (std::size_t row = 0; row < rows; ++row) {
    const auto line = values.subspan(row * from.size(), from.size());
    for (std::size_t k = 0; k < to.size(); ++k) {
      result[k * rows + row] = monotone_cubic(from, line, to[k]);
    }
  }
  return result;
}

/// Round edges that cover the values. Powers of ten leave out the lowest 2%, which lie where the
/// function falls to 0.
std::vector<double> round_edges(std::vector<double> values, bool powers) {
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
  if (values.empty()) return {};
  const auto low = values.begin() + (powers ? std::ssize(values) / 50 : 0);
  std::ranges::nth_element(values, low);
  const Range range{*low, std::ranges::max(values)};
  const double width = std::max({range.upper - range.lower, 1e-6 * std::abs(range.upper), 1e-290});
  const double span = powers ? std::max(width, 10.0) : width;
  const std::vector<double> ruler = round_numbers({0, span}, 10);
  const double step = ruler[1];
  const double first = std::floor(range.lower / step + 1e-6);
  std::vector<double> edges{first * step, (first + 1) * step};
  while (edges.back() < range.upper - 1e-6 * step) {
    edges.push_back((first + static_cast<double>(edges.size())) * step);
  }
  return edges;
}

/// Along ColorBrewer's YlGnBu (Cynthia Brewer), which darkens steadily for every kind of colour
/// vision. Its darkest end is left out, so that black lines show on it.
std::string band_colour(double fraction) {
  constexpr std::array<std::array<double, 3>, 7> stops{{{255, 255, 217},
                                                        {237, 248, 177},
                                                        {199, 233, 180},
                                                        {127, 205, 187},
                                                        {65, 182, 196},
                                                        {29, 145, 192},
                                                        {34, 94, 168}}};
  const double place = fraction * (stops.size() - 1.4);
  const std::size_t k = std::min(static_cast<std::size_t>(place), stops.size() - 2);
  std::string colour = "#";
  for (std::size_t channel = 0; channel < 3; ++channel) {
    const double mixed =
        std::lerp(stops[k][channel], stops[k + 1][channel], place - static_cast<double>(k));
    colour += fmt::format("{:02x}", std::lround(mixed));
  }
  return colour;
}

}  // namespace

Bands colour_bands(const ColourMap& map, const PlotAxis& x, const PlotAxis& y) {
  if (map.x.size() < 2 || map.y.size() < 2) return {};
  const auto height = [&](double value) {
    const double scaled = map.log ? std::log10(value) : value;
    return std::isfinite(scaled) ? scaled : undefined_sample;
  };
  std::vector<double> heights = map.values;
  std::ranges::transform(heights, heights.begin(), height);
  const std::vector<double> xs = axis_samples(x, samples_per_side);
  const std::vector<double> ys = axis_samples(y, samples_per_side);
  heights = resampled_rows(resampled_rows(heights, map.x, xs), map.y, ys);

  std::vector<double> edges = map.levels;
  std::ranges::transform(edges, edges.begin(), height);
  if (edges.size() < 2) edges = round_edges(heights, map.log);

  Bands bands;
  for (std::size_t k = 0; k < edges.size(); ++k) {
    bands.edges.push_back(map.log ? std::pow(10.0, edges[k]) : edges[k]);
    if (k + 1 == edges.size()) break;
    const auto last = static_cast<double>(edges.size() - 2);
    bands.colours.push_back(band_colour(last > 0 ? static_cast<double>(k) / last : 0.5));
    const double floor = k == 0 ? std::numeric_limits<double>::lowest() : edges[k];
    bands.boundaries.push_back(region_boundaries(xs, ys, heights, floor));
  }
  return bands;
}

}  // namespace dynkin::output
