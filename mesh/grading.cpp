#include "mesh/grading.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>
#include <numeric>

namespace dynkin::mesh {

namespace {

constexpr double evenly_spread_share = 0.2;
constexpr double largest_growth_per_cell = 0.3;

/// Three cells of a coarse grid, and ever more cells of a finer one: a map that stayed equally
/// rough in the index would put a floor under the error.
double smoothing_width(int cells) { return 0.077 * std::pow(39.0 / cells, 0.4); }

/// dg/ds on each interval, with neighbouring cells of similar size.
std::vector<double> limited_slopes(std::span<const double> knots, std::span<const double> wanted,
                                   int cells) {
  const double total = std::accumulate(wanted.begin(), wanted.end(), 0.0);
  std::vector<double> slopes(wanted.size());
  for (std::size_t i = 0; i < slopes.size(); ++i) {
    const double width = knots[i + 1] - knots[i];
    const double share = total > 0 ? wanted[i] / total : width;
    slopes[i] = width / ((1 - evenly_spread_share) * share + evenly_spread_share * width);
  }
  const auto growth = [&](std::size_t i) {
    return largest_growth_per_cell * cells * (knots[i + 1] - knots[i - 1]) / 2;
  };
  for (std::size_t i = 1; i < slopes.size(); ++i) {
    slopes[i] = std::min(slopes[i], slopes[i - 1] + growth(i));
  }
  for (std::size_t i = slopes.size() - 1; i > 0; --i) {
    slopes[i - 1] = std::min(slopes[i - 1], slopes[i] + growth(i));
  }
  return slopes;
}

}  // namespace

Grading::Grading(std::span<const double> knots, std::span<const double> wanted,
                 const Smoothing& smoothing) {
  const std::vector<double> slopes = limited_slopes(knots, wanted, smoothing.cells);
  std::vector<double> s(knots.size());
  for (std::size_t i = 0; i < slopes.size(); ++i)
    s[i + 1] = s[i] + (knots[i + 1] - knots[i]) / slopes[i];

  const double sigma = smoothing.factor * smoothing_width(smoothing.cells);
  sines_.resize(static_cast<std::size_t>(2.8 / sigma) + 1);  // beyond, the Gaussian is below 1e-16
  for (std::size_t i = 1; i < slopes.size(); ++i) {
    const double kink = (slopes[i] - slopes[i - 1]) * s.back();
    const std::complex<double> turn = std::polar(1.0, std::numbers::pi * s[i] / s.back());
    std::complex<double> phase = 1;
    for (double& sine : sines_) sine -= kink * (phase *= turn).imag();
  }
  double wave = 0;
  for (double& sine : sines_) {
    wave += std::numbers::pi;
    sine *= 2 / (wave * wave) * std::exp(-wave * wave * sigma * sigma / 2);
  }
}

Jet Grading::at(double s) const {
  Jet g{s, 1, 0};
  const std::complex<double> turn = std::polar(1.0, std::numbers::pi * s);
  std::complex<double> phase = 1;
  double wave = 0;
  for (const double sine : sines_) {
    phase *= turn;
    wave += std::numbers::pi;
    g = g + sine * Jet{phase.imag(), wave * phase.real(), -wave * wave * phase.imag()};
  }
  return g;
}

double Grading::inverse(double g) const {
  double lower = 0;
  double upper = 1;
  double s = std::clamp(g, lower, upper);
  for (int iteration = 0; iteration < 60; ++iteration) {
    const Jet here = at(s);
    (here.value > g ? upper : lower) = s;
    const double next = s - (here.value - g) / here.first;
    if (std::abs(next - s) < 1e-10) return std::clamp(next, 0.0, 1.0);
    s = next > lower && next < upper ? next : (lower + upper) / 2;
  }
  return s;
}

}  // namespace dynkin::mesh
