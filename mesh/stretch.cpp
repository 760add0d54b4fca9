#include "mesh/stretch.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numeric>

#include "models/geometry/flattening.hpp"

namespace dynkin::mesh {

namespace {

constexpr double uncompressed_e_folds = 8;
constexpr double root_weight = 0.75;

Jet scaled_asinh(double x, double width) {
  const double radius = std::hypot(x, width);
  return {std::asinh(x / width), 1 / radius, -x / radius / radius / radius};
}

Jet focus_term(const Focus& focus, double x) {
  return focus.weight * scaled_asinh(x - focus.centre, focus.width);
}

/// Flattens d/(d + width), which is the distance d near the end and levels off beyond the width.
Jet end_term(const SingularEnd& end, double x) {
  const double sign = end.upper ? -1 : 1;
  // A root is cut short where doubles could no longer tell the nodes apart.
  const double offset = end.power == 0 ? 0 : 1e-10 * std::abs(end.position) + 1e-60 * end.width;
  const double near = sign * (x - end.position) + offset;
  const double inverse_far = 1 / (near + end.width);
  const double slope = end.width * inverse_far * inverse_far;
  const Jet ratio{near * inverse_far, sign * slope, -2 * slope * inverse_far};
  const bool is_root = end.power != 0;
  const Jet flattened = geometry::flattened_distance(ratio.value, is_root ? 1 / end.power : 0);
  return (is_root ? root_weight : 1) * sign * compose(flattened, ratio);
}

/// Halfway in the order of the doubles, which halves exponents before digits.
double ordinal_midpoint(double a, double b) {
  if (a < 0 && b > 0) return 0;
  const auto bits = [](double x) { return std::bit_cast<std::uint64_t>(std::abs(x)); };
  return std::copysign(std::bit_cast<double>(std::midpoint(bits(a), bits(b))), a + b);
}

}  // namespace

Jet Stretch::at(double x) const {
  Jet unbounded = focus_term(bulk, x);
  Jet bounded;
  for (const SingularEnd& end : ends) {
    Jet& sum = end.power == 0 ? unbounded : bounded;
    sum = sum + end_term(end, x);
  }
  for (const Focus& focus : foci) {
    // asinh(d/w) - asinh(d/W) levels off beyond the bulk, so foci add nothing to a far cut-off.
    const double extent = focus.width + bulk.width + std::abs(focus.centre - bulk.centre);
    bounded = bounded + focus_term(focus, x) + focus_term({focus.centre, extent, -focus.weight}, x);
  }
  const Jet compression = scaled_asinh(unbounded.value, uncompressed_e_folds);
  return bounded + uncompressed_e_folds * compose(compression, unbounded);
}

double Stretch::inverse(double xi, double lower, double upper, double guess) const {
  double x = std::clamp(guess, lower, upper);
  for (int iteration = 0; iteration < 200; ++iteration) {
    const Jet here = at(x);
    const double miss = here.value - xi;
    (miss > 0 ? upper : lower) = x;
    const double next = x - miss / here.first;
    if (std::abs(miss) < 1e-9 || next == x) {
      const double step = next - x;
      if (std::abs(step * here.second) <= 1e-6 * here.first) return std::clamp(next, lower, upper);
    }
    const bool use_newton = next > lower && next < upper && (iteration < 6 || iteration % 2 == 0);
    x = use_newton ? next : ordinal_midpoint(lower, upper);
  }
  return x;
}

}  // namespace dynkin::mesh
