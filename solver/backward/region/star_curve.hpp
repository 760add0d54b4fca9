// A closed curve that every ray from a centre meets once, as a Fourier series of its radius.
#pragma once

#include <complex>
#include <optional>
#include <vector>

#include "models/plane.hpp"

namespace dynkin::backward {

/// The point at a radius and an angle is centre + radius * (cos * axes[0] + sin * axes[1]).
struct PolarFrame {
  PlanePoint centre{};
  std::array<PlanePoint, 2> axes{{{1, 0}, {0, 1}}};

  PlanePoint point(double radius, double angle) const;
  /// The radius, and the angle in [0, 2 pi].
  PlanePoint polar(const PlanePoint& point) const;
};

/// The real part of the sum of c_k exp(i k angle).
struct FourierSeries {
  std::vector<std::complex<double>> terms;

  double at(double angle) const;
  /// Of the even or the odd terms.
  Expression formula(const Expression& angle, int parity) const;
};

/// The frame at the centroid of the curve level = 0 about a point, in which its second moments are
/// the unit circle's. Empty if some ray from the point never meets it.
std::optional<PolarFrame> frame_within(const Expression& level, const PlanePoint& point);

/// Of the logarithm of the curve's radius. Empty unless every ray meets it once, and a short series
/// holds it to round-off.
std::optional<FourierSeries> log_radius(const Expression& level, const PolarFrame& frame);

}  // namespace dynkin::backward
