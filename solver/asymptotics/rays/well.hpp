// An attractor with what the rays need to know about its surroundings.
#pragma once

#include "models/case.hpp"
#include "solver/asymptotics/rays/chart.hpp"

namespace dynkin::rays {

/// How fast the linear flow x' = B x changes.
struct Rates {
  double slow = 0;     ///< the least |Re| of an eigenvalue
  double fast = 0;     ///< the largest modulus
  double turning = 0;  ///< |Im|
};

Rates rates_of(const Mat& jacobian);

/// B at a point, of the drift as typed.
Mat drift_jacobian(const Model& model, const Point& at);

/// S with B S + S B^T + a = 0, for a stable B.
Mat solve_lyapunov(const Mat& jacobian, const Mat& noise);

/// S itself, or if it is singular, S with `share` of each variance added.
Mat made_definite(const Mat& covariance, double share);

struct Well {
  const Case& problem;
  Point attractor;
  Mat jacobian;
  Mat covariance;
  Rates rates;
  Chart linear;  ///< without bounds
  Chart chart;   ///< bounded by the sides on which the noise vanishes; the rays' own coordinates

  /// In the domain, and inside the chart's bounds by more than `margin` of the way from them.
  bool contains(const Point& state, double margin) const;
  /// How many of the chart's bounds the state is within that margin of, or beyond.
  int sides_near(const Point& state, double margin) const;
};

bool has_noise(const Model& model, const Point& at);

/// There must be noise at the attractor.
Well survey_well(const Case& problem, const Point& attractor);

}  // namespace dynkin::rays
