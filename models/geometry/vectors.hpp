// Euclidean arithmetic on states.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

#include "models/state.hpp"

namespace dynkin::geometry {

/// Over the entries of `a`; `b` may have more.
inline double dot(std::span<const double> a, std::span<const double> b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

inline double norm(std::span<const double> a) { return std::sqrt(dot(a, a)); }

/// from + length * direction
inline State moved(State from, std::span<const double> direction, double length) {
  for (std::size_t i = 0; i < from.size(); ++i) from[i] += length * direction[i];
  return from;
}

inline State scaled(State vector, double factor) {
  for (double& entry : vector) entry *= factor;
  return vector;
}

inline double distance(const State& a, const State& b) { return norm(moved(a, b, -1)); }

inline bool contains(const Box& box, std::span<const double> point) {
  for (std::size_t i = 0; i < box.size(); ++i) {
    if (!(point[i] >= box[i].lower && point[i] <= box[i].upper)) return false;
  }
  return true;
}

/// The nearest point of the box.
inline State clamped(State point, const Box& box) {
  for (std::size_t i = 0; i < box.size(); ++i)
    point[i] = std::clamp(point[i], box[i].lower, box[i].upper);
  return point;
}

}  // namespace dynkin::geometry
