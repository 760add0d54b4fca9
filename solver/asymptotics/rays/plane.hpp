// Vectors and matrices of the plane. A model of one variable gets an idle second one.
#pragma once

#include <Eigen/Core>
#include <Eigen/LU>
#include <cmath>
#include <limits>

#include "models/model.hpp"

namespace dynkin::rays {

using Vec = Eigen::Vector2d;
using Mat = Eigen::Matrix2d;

inline constexpr double infinity = std::numeric_limits<double>::infinity();

inline Vec as_vec(const Point& point) { return {point[0], point[1]}; }
inline Point as_point(const Vec& v) { return {v[0], v[1]}; }

/// A quarter turn anticlockwise.
inline Vec turned(const Vec& v) { return {-v[1], v[0]}; }
inline Vec direction(double angle) { return {std::cos(angle), std::sin(angle)}; }

inline Mat symmetric(double xx, double xy, double yy) { return Mat{{xx, xy}, {xy, yy}}; }

}  // namespace dynkin::rays
