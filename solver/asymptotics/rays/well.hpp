// A well of the quasi-potential: an attractor, its linearisation and the coordinates about it.
#pragma once

#include <optional>
#include <vector>

#include "models/case.hpp"
#include "solver/asymptotics/rays/local_coordinates.hpp"

namespace dynkin::rays {

/// How fast the linear flow x' = B x changes.
struct Rates {
  double slow = 0;     ///< the least |Re| of an eigenvalue
  double fast = 0;     ///< the largest modulus
  double turning = 0;  ///< |Im|
};

Rates rates_of(const Mat& jacobian);

/// B at a point, of the drift as typed.
Mat drift_jacobian(const Model& model, const PlanePoint& at);

/// a at a point.
Mat noise_at(const Model& model, const PlanePoint& at);

/// S with B S + S B^T + a = 0, for a stable B.
Mat solve_lyapunov(const Mat& jacobian, const Mat& noise);

/// S itself, or if it is singular, S with `share` of each variance added.
Mat made_definite(const Mat& covariance, double share);

struct Well {
  const Case& problem;
  PlanePoint attractor;
  Mat jacobian;
  Mat covariance;
  Rates rates;
  LocalCoordinates linear;
  LocalCoordinates flattened;  ///< where the noise vanishes; the rays' own coordinates

  /// In the domain, and more than `margin` of the way from each degenerate side to the attractor.
  bool contains(const PlanePoint& state, double margin) const;
  /// How many degenerate sides the state is within that margin of, or beyond.
  int sides_near(const PlanePoint& state, double margin) const;
};

/// The sides that paths would cross if they could, as formulas that are negative beyond them.
std::vector<Expression> wall_levels(const Well& well);

/// The walls, and every exit but `goal`, likewise.
std::vector<Expression> obstacle_levels(const Well& well, std::optional<std::size_t> goal);

bool has_noise(const Model& model, const State& at);

/// There must be noise at the attractor.
Well well_about(const Case& problem, const PlanePoint& attractor);

}  // namespace dynkin::rays
