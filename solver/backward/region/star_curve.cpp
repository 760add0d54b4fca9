#include "solver/backward/region/star_curve.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "models/geometry/bisection.hpp"

namespace dynkin::backward {

namespace {

constexpr int ray_count = 512;
constexpr int most_harmonics = 128;
/// Of the radius. A rare exit magnifies it by its action, to well under any tolerance.
constexpr double negligible_harmonic = 2e-14;

double ray_angle(int ray) { return 2 * std::numbers::pi * ray / ray_count; }

/// Where each ray first meets the curve; empty if one does not.
std::vector<double> first_crossings(const Tape& level, const PolarFrame& frame) {
  const auto is_positive = [&](const PlanePoint& point) {
    double value = 0;
    level.evaluate(point, {&value, 1});
    return value > 0;
  };
  const bool at_centre = is_positive(frame.centre);
  std::vector<double> radii;
  for (int ray = 0; ray < ray_count; ++ray) {
    const PlanePoint unit = frame.point(1, ray_angle(ray));
    const auto has_turned = [&](double radius) {
      return is_positive({std::lerp(frame.centre[0], unit[0], radius),
                          std::lerp(frame.centre[1], unit[1], radius)}) != at_centre;
    };
    double radius = radii.empty() ? 1e-30 : radii.back() / 2;
    while (!has_turned(radius) && radius < 1e30) radius *= 1.3;
    if (!has_turned(radius)) return {};
    radii.push_back(geometry::bisect({0, radius}, 60, has_turned).holds);
  }
  return radii;
}

/// From the integrals of 1, x and x x^T over the inside, by Cholesky's factor.
PolarFrame rounded(const PolarFrame& frame, const std::vector<double>& radii) {
  double area = 0;
  PlanePoint mean{};
  std::array<double, 3> square{};
  for (int ray = 0; ray < ray_count; ++ray) {
    const PlanePoint end = frame.point(radii[ray], ray_angle(ray));
    const PlanePoint x{end[0] - frame.centre[0], end[1] - frame.centre[1]};
    const double sector = radii[ray] * radii[ray];
    area += sector;
    for (const int i : {0, 1}) mean[i] += sector * x[i] * 2 / 3;
    for (const int k : {0, 1, 2}) square[k] += sector * x[k / 2] * x[(k + 1) / 2] / 2;
  }
  for (double& entry : mean) entry /= area;
  for (const int k : {0, 1, 2})
    square[k] = 4 * (square[k] / area - mean[k / 2] * mean[(k + 1) / 2]);
  const double first = std::sqrt(square[0]);
  return {{frame.centre[0] + mean[0], frame.centre[1] + mean[1]},
          {{{first, square[1] / first},
            {0, std::sqrt(square[2] - square[1] * square[1] / square[0])}}}};
}

}  // namespace

PlanePoint PolarFrame::point(double radius, double angle) const {
  const std::complex<double> z = radius * std::polar(1.0, angle);
  return {centre[0] + z.real() * axes[0][0] + z.imag() * axes[1][0],
          centre[1] + z.real() * axes[0][1] + z.imag() * axes[1][1]};
}

PlanePoint PolarFrame::polar(const PlanePoint& point) const {
  const PlanePoint x{point[0] - centre[0], point[1] - centre[1]};
  const std::complex<double> z =
      std::complex(x[0] * axes[1][1] - x[1] * axes[1][0], x[1] * axes[0][0] - x[0] * axes[0][1]) /
      (axes[0][0] * axes[1][1] - axes[0][1] * axes[1][0]);
  return {std::abs(z), std::numbers::pi + std::arg(-z)};
}

double FourierSeries::at(double angle) const {
  const std::complex<double> turn = std::polar(1.0, angle);
  std::complex<double> sum = 0;
  for (auto term = terms.rbegin(); term != terms.rend(); ++term) sum = sum * turn + *term;
  return sum.real();
}

Expression FourierSeries::formula(const Expression& angle, int parity) const {
  Expression sum = 0;
  for (int k = parity; k < std::ssize(terms); k += 2) {
    sum = sum + std::abs(terms[k]) * Expression::make(Op::cos, k * angle + std::arg(terms[k]));
  }
  return sum;
}

std::optional<PolarFrame> frame_within(const Expression& level, const PlanePoint& point) {
  constexpr int passes = 6;  // each makes the curve rounder, and so the next quadrature better
  const Tape tape({&level, 1});
  PolarFrame frame{point};
  for (int pass = 0; pass < passes; ++pass) {
    const std::vector<double> radii = first_crossings(tape, frame);
    if (radii.empty()) return std::nullopt;
    frame = rounded(frame, radii);
  }
  return frame;
}

std::optional<FourierSeries> log_radius(const Expression& level, const PolarFrame& frame) {
  std::vector<double> logarithms = first_crossings(Tape({&level, 1}), frame);
  if (logarithms.empty()) return std::nullopt;
  // Far from the origin, doubles hold fewer digits of a small curve.
  const PlanePoint origin = frame.polar({0, 0});
  const double negligible =
      negligible_harmonic * (1 + origin[0] / std::ranges::min(logarithms) / 10);
  for (double& radius : logarithms) radius = std::log(radius);
  FourierSeries series;
  for (int k = 0; k < ray_count / 2; ++k) {
    std::complex<double> sum = 0;
    for (int ray = 0; ray < ray_count; ++ray)
      sum += logarithms[ray] * std::polar(1.0, -ray_angle(k * ray % ray_count));
    sum *= (k == 0 ? 1.0 : 2.0) / ray_count;
    if (std::abs(sum) < negligible) continue;
    if (k > most_harmonics) return std::nullopt;
    series.terms.resize(k + 1);
    series.terms[k] = sum;
  }
  return series;
}

}  // namespace dynkin::backward
