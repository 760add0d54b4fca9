// One zero of the noise-free flow: how to reach it from nearby, and its linear type.
#pragma once

#include <complex>
#include <optional>
#include <string_view>
#include <vector>

#include "solver/flow/flow.hpp"

namespace dynkin {

/// With one variable there are only nodes and degenerate points.
enum class EquilibriumType {
  stable_node,
  stable_focus,
  unstable_node,
  unstable_focus,
  saddle,
  centre,      ///< of the linearised flow
  degenerate,  ///< an eigenvalue is 0
};

/// "stable node", "saddle", ...
std::string_view type_name(EquilibriumType type);

struct Equilibrium {
  Point at{};
  Matrix2 jacobian{};
  std::vector<std::complex<double>> eigenvalues;  ///< one per variable, by rising real part
  EquilibriumType type = EquilibriumType::degenerate;
  std::optional<int> exit;  ///< the exit that it lies in

  bool attracts() const { return eigenvalues.back().real() < 0; }
  /// A saddle, or with one variable a repelling point: it has one unstable direction.
  bool divides() const;
  /// Of the largest eigenvalue, which must be real.
  Point unstable_direction() const;
};

/// The zero in the domain that Newton's method reaches from `guess`.
std::optional<Point> nearby_zero(const Flow& flow, Point guess);

/// Real parts that the round-off in `zero` could explain are set to 0.
Equilibrium classify(const Flow& flow, const Point& zero);

/// A unit eigenvector for a real eigenvalue.
Point eigenvector(const Matrix2& matrix, double eigenvalue);

/// The largest difference of a coordinate, as a fraction of its size.
double relative_distance(const Flow& flow, const Point& a, const Point& b);

/// Whether a move by `fraction` of `size` could cancel each component of the velocity.
bool is_nearly_zero(const Point& velocity, const Matrix2& jacobian, const Point& size,
                    double fraction);

}  // namespace dynkin
