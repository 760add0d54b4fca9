// Every test here is relative to the size of each coordinate and of each row of the Jacobian, so
// that neither the units nor a gap between time scales matters.
#include "solver/flow/equilibrium.hpp"

#include <algorithm>
#include <cmath>

namespace dynkin::flow {

namespace {

constexpr int newton_iterations = 100;  // a triple zero at the origin takes 80
constexpr double farthest_zero = 1e13;  // times the scale

/// Solves J step = -b; in the sense of least squares where J is singular.
State newton_step(State b, Matrix jacobian, const State& size) {
  const int n = b.dimension();
  for (int i = 0; i < n; ++i) {
    double norm = 0;
    for (int j = 0; j < n; ++j) {
      jacobian[i][j] *= size[j];
      norm += std::abs(jacobian[i][j]);
    }
    if (norm == 0) continue;
    for (double& entry : jacobian[i]) entry /= norm;
    b[i] /= norm;
  }
  State step = solve_least_squares(jacobian, b);
  for (int i = 0; i < n; ++i) step[i] *= -size[i];
  return step;
}

/// Puts coordinates that differ by round-off from 0 or from a side on it.
State snapped(const Flow& flow, State point) {
  const State size = flow.size_at(point);
  for (int i = 0; i < flow.dimension(); ++i) {
    for (const double mark : {0.0, flow.domain()[i].lower, flow.domain()[i].upper}) {
      if (std::abs(point[i] - mark) <= (mark == 0 ? 1e-9 : 1e-13) * size[i]) point[i] = mark;
    }
  }
  return flow.clamped(point);
}

/// Tells a zero from a pole or a vertical tangent, where Newton's step is also short.
bool is_slower_than_around(const Flow& flow, const State& point) {
  State around = State::zero(flow.dimension());
  for (int axis = 0; axis < flow.dimension(); ++axis) {
    const State b = flow.velocity(flow.displaced(point, axis, 1e-4));
    for (int i = 0; i < flow.dimension(); ++i) around[i] = std::max(around[i], std::abs(b[i]));
  }
  return std::ranges::equal(flow.velocity(point), around, [](double here, double nearby) {
    return std::abs(here) <= 0.01 * nearby;
  });
}

EquilibriumType type_of(const Spectrum& eigenvalues) {
  using enum EquilibriumType;
  if (!std::ranges::all_of(eigenvalues, [](const auto& z) { return std::abs(z) > 0; })) {
    return degenerate;
  }
  const bool turns = std::ranges::any_of(eigenvalues, [](const auto& z) { return z.imag() != 0; });
  const double low = eigenvalues.front().real();
  const double high = eigenvalues.back().real();
  if (high < 0) return turns ? stable_focus : stable_node;
  if (low > 0) return turns ? unstable_focus : unstable_node;
  return low < 0 && high > 0 ? saddle : centre;
}

}  // namespace

std::string_view type_name(EquilibriumType type) {
  switch (type) {
    case EquilibriumType::stable_node: return "stable node";
    case EquilibriumType::stable_focus: return "stable focus";
    case EquilibriumType::unstable_node: return "unstable node";
    case EquilibriumType::unstable_focus: return "unstable focus";
    case EquilibriumType::saddle: return "saddle";
    case EquilibriumType::centre: return "centre";
    case EquilibriumType::degenerate: break;
  }
  return "degenerate";
}

bool Equilibrium::has_one_unstable_direction() const {
  return eigenvalues.back().real() > 0 &&
         std::all_of(eigenvalues.begin(), eigenvalues.end() - 1,
                     [](const auto& value) { return value.real() < 0; });
}

bool is_nearly_zero(const State& velocity, const Matrix& jacobian, const State& size,
                    double fraction) {
  return std::ranges::equal(velocity, jacobian, [&](double component, const State& slopes) {
    double reach = 0;
    for (int j = 0; j < size.dimension(); ++j) reach += std::abs(slopes[j]) * size[j];
    return component == 0 || std::abs(component) <= fraction * reach;
  });
}

double relative_distance(const Flow& flow, const State& a, const State& b) {
  State gaps = flow.size_at(a);
  for (int i = 0; i < flow.dimension(); ++i) gaps[i] = std::abs(a[i] - b[i]) / gaps[i];
  return std::ranges::max(gaps);
}

std::optional<State> nearby_zero(const Flow& flow, State guess) {
  for (int iteration = 0; iteration < newton_iterations; ++iteration) {
    const State b = flow.velocity(guess);
    if (b == State::zero(flow.dimension())) return snapped(flow, guess);
    const Matrix jacobian = flow.jacobian(guess);
    const State size = flow.size_at(guess);
    const State next = flow.clamped(geometry::moved(guess, newton_step(b, jacobian, size), 1));
    for (int i = 0; i < flow.dimension(); ++i) {
      if (!(std::abs(next[i]) < farthest_zero * std::max(flow.scale()[i], 1.0))) return {};
    }
    if (relative_distance(flow, guess, next) < 1e-10) {
      const State zero = snapped(flow, next);
      if (is_nearly_zero(b, jacobian, size, 1e-9) && is_slower_than_around(flow, zero)) return zero;
      return {};
    }
    guess = next;
  }
  return {};
}

Equilibrium classify(const Flow& flow, const State& zero) {
  Equilibrium result{zero, flow.jacobian(zero), {}, {}, flow.exit_at(zero)};
  result.eigenvalues = eigenvalues_of(result.jacobian);
  // A double zero is known to 1e-8 only.
  for (int axis = 0; axis < flow.dimension(); ++axis) {
    const Spectrum moved = eigenvalues_of(flow.jacobian(flow.displaced(zero, axis, 1e-7)));
    for (std::size_t k = 0; k < moved.size(); ++k) {
      std::complex<double>& value = result.eigenvalues[k];
      const double doubt = std::abs(moved[k].real() - value.real()) + 1e-14 * std::abs(value);
      if (std::abs(value.real()) <= doubt / 2) value.real(0);
    }
  }
  result.type = type_of(result.eigenvalues);
  return result;
}

}  // namespace dynkin::flow
