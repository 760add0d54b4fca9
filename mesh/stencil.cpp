#include "mesh/stencil.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "mesh/jet.hpp"

namespace dynkin::mesh {

namespace {

/// Keeps rates against the drift above underflow: a zero rate would mean an impassable edge.
constexpr double largest_exponent = 600;

}  // namespace

Stencil polynomial_stencil(std::span<const double> offsets) {
  Stencil stencil;
  for (std::size_t k = 0; k < offsets.size(); ++k) {
    Jet product{1, 0, 0};  // of (s - s_j) over j != k, at s = 0
    double scale = 1;
    for (std::size_t j = 0; j < offsets.size(); ++j) {
      if (j == k) continue;
      product = -offsets[j] * product + Jet{0, product.value, 2 * product.first};
      scale *= offsets[k] - offsets[j];
    }
    stencil.value[k] = product.value / scale;
    stencil.first[k] = product.first / scale;
    stencil.second[k] = product.second / scale;
  }
  return stencil;
}

double interpolated(std::span<const double> samples, double index, int count) {
  const int last_first = static_cast<int>(samples.size()) - count;
  const int first = std::clamp(static_cast<int>(index) - count / 2 + 1, 0, last_first);
  Weights offsets{};
  for (int k = 0; k < count; ++k) offsets[k] = first + k - index;
  const Weights weights = polynomial_stencil(std::span(offsets).first(count)).value;
  return std::inner_product(weights.begin(), weights.begin() + count, samples.begin() + first, 0.0);
}

const Stencil& even_stencil(int back, int ahead) {
  static const auto table = [] {
    std::array<std::array<Stencil, widest_stencil>, widest_stencil> stencils{};
    for (int b = 0; b < widest_stencil; ++b) {
      Weights offsets{};
      std::iota(offsets.begin(), offsets.end(), -b);
      for (int a = 0; a + b < widest_stencil; ++a) {
        stencils[b][a] = polynomial_stencil(std::span(offsets).first(a + b + 1));
      }
    }
    return stencils;
  }();
  return table[back][ahead];
}

const Weights& difference_weights(int order) {
  static const auto table = [] {
    std::array<Weights, widest_stencil> rows{};
    rows[0][0] = 1;
    for (int n = 1; n < widest_stencil; ++n) {
      for (int k = 0; k <= n; ++k) rows[n][k] = (k > 0 ? rows[n - 1][k - 1] : 0) - rows[n - 1][k];
    }
    return rows;
  }();
  return table[order];
}

NeighbourRates fitted_rates(const Transport& transport, double back, double ahead) {
  const auto [diffusion, velocity] = transport;
  if (velocity < 0) {
    const NeighbourRates mirrored = fitted_rates({diffusion, -velocity}, ahead, back);
    return {mirrored.ahead, mirrored.back};
  }
  if (diffusion <= 0) return {0, velocity / ahead};
  const double peclet = std::min(velocity / diffusion, largest_exponent);
  double against = (2 * diffusion - velocity * ahead) / (back * (back + ahead));
  if (back == ahead && peclet > 1e-9) {
    against = velocity / (back * std::expm1(peclet * back));
  } else if (peclet * (back + ahead) > 1e-5) {
    const double decay = std::expm1(-peclet * ahead);
    against = -velocity * decay / (ahead * std::expm1(peclet * back) + back * decay);
  }
  return {against, (velocity + against * back) / ahead};
}

double fitted_wall_rate(const Transport& transport) {
  const auto [diffusion, velocity] = transport;
  if (diffusion <= 0) return std::max(velocity, 0.0);
  const double peclet = std::max(velocity / diffusion, -largest_exponent);
  if (std::abs(peclet) < 1e-5) return 2 * diffusion * (1 + peclet / 3);
  return velocity / (1 + std::expm1(-peclet) / peclet);
}

}  // namespace dynkin::mesh
