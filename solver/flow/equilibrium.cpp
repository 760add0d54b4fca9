// Every test here is relative to the size of each coordinate and of each row of the Jacobian, so
// that neither the units nor a gap between time scales matters.
#include "solver/flow/equilibrium.hpp"

#include <algorithm>
#include <cmath>

namespace dynkin {

namespace {

constexpr int newton_iterations = 100;  // a triple zero at the origin takes 80
constexpr double farthest_zero = 1e13;  // times the scale

/// Solves J step = -b; in the sense of least squares where J is singular.
Point newton_step(Point b, Matrix2 j, const Point& size) {
  for (int i = 0; i < 2; ++i) {
    j[i] = {j[i][0] * size[0], j[i][1] * size[1]};
    const double norm = std::abs(j[i][0]) + std::abs(j[i][1]);
    if (norm == 0) continue;
    j[i] = {j[i][0] / norm, j[i][1] / norm};
    b[i] /= norm;
  }
  const double diagonal = j[0][0] * j[1][1];
  const double determinant = diagonal - j[0][1] * j[1][0];
  if (std::abs(determinant) > 1e-12 * std::abs(diagonal)) {
    return {size[0] * (j[0][1] * b[1] - j[1][1] * b[0]) / determinant,
            size[1] * (j[1][0] * b[0] - j[0][0] * b[1]) / determinant};
  }
  const double squares =
      j[0][0] * j[0][0] + j[0][1] * j[0][1] + j[1][0] * j[1][0] + j[1][1] * j[1][1];
  if (squares == 0) return {};
  return {-size[0] * (j[0][0] * b[0] + j[1][0] * b[1]) / squares,
          -size[1] * (j[0][1] * b[0] + j[1][1] * b[1]) / squares};
}

/// Puts coordinates that differ by round-off from 0 or from a side on it.
Point snapped(const Flow& flow, Point point) {
  const Point size = flow.size_at(point);
  for (int i = 0; i < 2; ++i) {
    for (const double mark : {0.0, flow.domain()[i].lower, flow.domain()[i].upper}) {
      if (std::abs(point[i] - mark) <= (mark == 0 ? 1e-9 : 1e-13) * size[i]) point[i] = mark;
    }
  }
  return flow.clamped(point);
}

/// Tells a zero from a pole or a vertical tangent, where Newton's step is also short.
bool is_slower_than_around(const Flow& flow, const Point& point) {
  const Point here = flow.velocity(point);
  Point around{};
  for (int axis = 0; axis < flow.dimension(); ++axis) {
    const Point b = flow.velocity(flow.displaced(point, axis, 1e-4));
    for (int i = 0; i < 2; ++i) around[i] = std::max(around[i], std::abs(b[i]));
  }
  return std::abs(here[0]) <= 0.01 * around[0] && std::abs(here[1]) <= 0.01 * around[1];
}

std::vector<std::complex<double>> eigenvalues_of(const Matrix2& j, int dimension) {
  if (dimension == 1) return {j[0][0]};
  const double mean = (j[0][0] + j[1][1]) / 2;
  const double half_gap = (j[0][0] - j[1][1]) / 2;
  const double discriminant = half_gap * half_gap + j[0][1] * j[1][0];
  const double root = std::sqrt(std::abs(discriminant));
  if (discriminant < 0 && root > 1e-7 * std::abs(mean)) return {{mean, -root}, {mean, root}};
  if (discriminant <= 0) return {mean, mean};
  // The smaller one from the determinant, without cancellation.
  const double large = mean + std::copysign(root, mean);
  const double diagonal = j[0][0] * j[1][1];
  const double determinant = diagonal - j[0][1] * j[1][0];
  const double small = std::abs(determinant) > 1e-13 * std::abs(diagonal) ? determinant / large : 0;
  return {std::min(small, large), std::max(small, large)};
}

EquilibriumType type_of(const std::vector<std::complex<double>>& eigenvalues) {
  using enum EquilibriumType;
  const double low = eigenvalues.front().real();
  const double high = eigenvalues.back().real();
  if (eigenvalues.front().imag() != 0) {
    if (high == 0) return centre;
    return high < 0 ? stable_focus : unstable_focus;
  }
  if (high < 0) return stable_node;
  if (low > 0) return unstable_node;
  return low < 0 && high > 0 ? saddle : degenerate;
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

bool Equilibrium::divides() const {
  return type ==
         (eigenvalues.size() == 1 ? EquilibriumType::unstable_node : EquilibriumType::saddle);
}

Point Equilibrium::unstable_direction() const {
  return eigenvalues.size() == 1 ? Point{1, 0} : eigenvector(jacobian, eigenvalues.back().real());
}

bool is_nearly_zero(const Point& velocity, const Matrix2& jacobian, const Point& size,
                    double fraction) {
  const auto holds = [&](int i) {
    const double reach = std::abs(jacobian[i][0]) * size[0] + std::abs(jacobian[i][1]) * size[1];
    return velocity[i] == 0 || std::abs(velocity[i]) <= fraction * reach;
  };
  return holds(0) && holds(1);
}

double relative_distance(const Flow& flow, const Point& a, const Point& b) {
  const Point size = flow.size_at(a);
  return std::max(std::abs(a[0] - b[0]) / size[0], std::abs(a[1] - b[1]) / size[1]);
}

std::optional<Point> nearby_zero(const Flow& flow, Point guess) {
  for (int iteration = 0; iteration < newton_iterations; ++iteration) {
    const Point b = flow.velocity(guess);
    if (b == Point{}) return snapped(flow, guess);
    const Matrix2 jacobian = flow.jacobian(guess);
    const Point size = flow.size_at(guess);
    const Point step = newton_step(b, jacobian, size);
    const Point next = flow.clamped({guess[0] + step[0], guess[1] + step[1]});
    for (int i = 0; i < 2; ++i) {
      if (!(std::abs(next[i]) < farthest_zero * std::max(flow.scale()[i], 1.0))) return {};
    }
    if (relative_distance(flow, guess, next) < 1e-10) {
      const Point zero = snapped(flow, next);
      if (is_nearly_zero(b, jacobian, size, 1e-9) && is_slower_than_around(flow, zero)) return zero;
      return {};
    }
    guess = next;
  }
  return {};
}

Equilibrium classify(const Flow& flow, const Point& zero) {
  Equilibrium result{zero, flow.jacobian(zero), {}, {}, flow.exit_at(zero)};
  result.eigenvalues = eigenvalues_of(result.jacobian, flow.dimension());
  // A double zero is known to 1e-8 only.
  for (int axis = 0; axis < flow.dimension(); ++axis) {
    const Matrix2 nearby = flow.jacobian(flow.displaced(zero, axis, 1e-7));
    const auto moved = eigenvalues_of(nearby, flow.dimension());
    for (std::size_t k = 0; k < moved.size(); ++k) {
      std::complex<double>& value = result.eigenvalues[k];
      const double doubt = std::abs(moved[k].real() - value.real()) + 1e-14 * std::abs(value);
      if (std::abs(value.real()) <= doubt / 2) value.real(0);
    }
  }
  result.type = type_of(result.eigenvalues);
  return result;
}

Point eigenvector(const Matrix2& matrix, double eigenvalue) {
  const Point gaps{matrix[0][0] - eigenvalue, matrix[1][1] - eigenvalue};
  const bool first_row = std::abs(gaps[0]) > std::abs(gaps[1]) ||
                         (gaps[0] == gaps[1] && std::abs(matrix[0][1]) > std::abs(matrix[1][0]));
  const Point v = first_row ? Point{-matrix[0][1], gaps[0]} : Point{gaps[1], -matrix[1][0]};
  const double length = std::hypot(v[0], v[1]);
  return length > 0 ? Point{v[0] / length, v[1] / length} : Point{1, 0};
}

}  // namespace dynkin
