// Vectors and matrices of the plane. A model of one variable gets an idle second one.
#pragma once

#include <Eigen/Core>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <limits>

#include "models/geometry/level_set.hpp"
#include "models/plane.hpp"

namespace dynkin::rays {

using Vec = Eigen::Vector2d;
using Mat = Eigen::Matrix2d;

inline constexpr double infinity = std::numeric_limits<double>::infinity();

inline Vec as_vec(const PlanePoint& point) { return {point[0], point[1]}; }
inline PlanePoint as_point(const Vec& v) { return {v[0], v[1]}; }

/// ln(exp(a) + exp(b))
inline double log_sum(double a, double b) {
  if (a == -infinity || b == -infinity) return a == -infinity ? b : a;
  return std::max(a, b) + std::log1p(std::exp(-std::abs(a - b)));
}

/// A quarter turn anticlockwise.
inline Vec turned(const Vec& v) { return {-v[1], v[0]}; }
inline Vec direction(double angle) { return {std::cos(angle), std::sin(angle)}; }

inline Mat symmetric(double xx, double xy, double yy) { return Mat{{xx, xy}, {xy, yy}}; }

inline Mat noise_matrix(const PlaneCoefficients& c) {
  return symmetric(c.variance[0], c.cross, c.variance[1]);
}

/// A function's value and first two derivatives at a point.
struct PlaneJet {
  double value = 0;
  Vec gradient = Vec::Zero();
  Mat hessian = Mat::Zero();
};

inline PlaneJet jet_at(const geometry::LevelSet& level, const Vec& at) {
  const auto [value, gradient] = level.tangent(as_point(at));
  const std::vector<State> h = level.hessian(as_point(at));
  return {value, {gradient[0], gradient[1]}, symmetric(h[0][0], h[0][1], h[1][1])};
}

}  // namespace dynkin::rays
