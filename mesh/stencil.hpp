// Finite-difference weights along a line, in units of the node index.
#pragma once

#include <array>
#include <span>

namespace dynkin::mesh {

inline constexpr int widest_stencil = 14;
using Weights = std::array<double, widest_stencil>;

/// Weights for u, u' and u'' at offset 0 of the polynomial through the points.
struct Stencil {
  Weights value{};
  Weights first{};
  Weights second{};
};

Stencil polynomial_stencil(std::span<const double> offsets);

/// At a fractional index, the polynomial through the `count` samples about it.
double interpolated(std::span<const double> samples, double index, int count);

/// The stencil on the offsets -back, ..., ahead, from a table.
const Stencil& even_stencil(int back, int ahead);

/// Weights of the plain difference of this order, on order + 1 points.
const Weights& difference_weights(int order);

/// D u'' + v u' along a line.
struct Transport {
  double diffusion = 0;
  double velocity = 0;
};

struct NeighbourRates {
  double back = 0;
  double ahead = 0;
};

/// Exponential fitting (Allen and Southwell; Il'in; Scharfetter and Gummel): rates to neighbours
/// at these distances that are exact on 1, s and exp(-v s / D). They are never negative.
NeighbourRates fitted_rates(const Transport& transport, double back, double ahead);

/// The rate from a reflecting end to its neighbour, exact for a constant source.
/// The velocity counts inwards.
double fitted_wall_rate(const Transport& transport);

}  // namespace dynkin::mesh
