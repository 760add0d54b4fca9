// One zero of the noise-free flow: how to reach it from nearby, and its linear type.
#pragma once

#include <optional>
#include <string_view>

#include "solver/flow/flow.hpp"

namespace dynkin::flow {

/// A focus has a complex pair of eigenvalues, and a node has none.
enum class EquilibriumType {
  stable_node,
  stable_focus,
  unstable_node,
  unstable_focus,
  saddle,      ///< it has both stable and unstable directions
  centre,      ///< no saddle, with an imaginary pair of eigenvalues
  degenerate,  ///< an eigenvalue is 0
};

/// "stable node", "saddle", ...
std::string_view type_name(EquilibriumType type);

struct Equilibrium {
  State at;
  Matrix jacobian;
  Spectrum eigenvalues;  ///< one per variable, by rising real part
  EquilibriumType type = EquilibriumType::degenerate;
  std::optional<int> exit;  ///< the exit that it lies in

  bool attracts() const { return eigenvalues.back().real() < 0; }
  /// And all others stable, so that its stable manifold separates two basins: a saddle in the
  /// plane, or a repelling point on a line.
  bool has_one_unstable_direction() const;
  /// Of the largest eigenvalue, which must be real.
  State unstable_direction() const { return eigenvector(jacobian, eigenvalues.back().real()); }
  /// Of the smallest eigenvalue, likewise.
  State stable_direction() const { return eigenvector(jacobian, eigenvalues.front().real()); }
};

/// The zero in the domain that Newton's method reaches from `guess`.
std::optional<State> nearby_zero(const Flow& flow, State guess);

/// Real parts that the round-off in `zero` could explain are set to 0.
Equilibrium classify(const Flow& flow, const State& zero);

/// The largest difference of a coordinate, as a fraction of its size.
double relative_distance(const Flow& flow, const State& a, const State& b);

/// Whether a move by `fraction` of `size` could cancel each component of the velocity.
bool is_nearly_zero(const State& velocity, const Matrix& jacobian, const State& size,
                    double fraction);

}  // namespace dynkin::flow
