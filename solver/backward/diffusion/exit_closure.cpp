#include "solver/backward/diffusion/exit_closure.hpp"

#include <Eigen/QR>
#include <algorithm>
#include <cmath>

namespace dynkin::backward {

namespace {

/// A higher degree would need points from farther than a layer is thick.
constexpr int highest_closure_degree = 8;
constexpr double points_per_monomial = 2.2;
/// Rates beyond this many times the operator's size come from points that nearly lie on a curve.
constexpr double largest_correction = 1e5;
/// Monomials are taken in this many cells, which keeps them of one size.
constexpr double monomial_unit = 3;

/// Without the constant, on which every row is exact.
int monomial_count(int degree) { return degree * (degree + 3) / 2; }

/// By rising degree: i, j, i^2, i j, j^2, ...
Eigen::VectorXd monomials(const FractionalIndex& offset, int degree) {
  Eigen::VectorXd values(monomial_count(degree));
  values.head<2>() << offset[0] / monomial_unit, offset[1] / monomial_unit;
  for (int d = 2; d <= degree; ++d) {
    const int first = monomial_count(d - 1);
    values.segment(first, d) = values[0] * values.segment(first - d, d);
    values[first + d] = values[1] * values[first - 1];
  }
  return values;
}

double squared_distance(const StencilPoint& point) {
  return point.offset[0] * point.offset[0] + point.offset[1] * point.offset[1];
}

/// The nearest free nodes and crossings that are joined to the node without passing an exit.
std::vector<StencilPoint> nearest_support(const CutCells& cells, const GridIndex& node, int reach,
                                          std::size_t count) {
  const Patch window{{1 - reach, 1 - reach}, {2 * reach - 1, 2 * reach - 1}};
  std::vector<char> seen(window.size());
  const auto is_farther = [](const StencilPoint& a, const StencilPoint& b) {
    return squared_distance(a) > squared_distance(b);
  };
  std::vector<StencilPoint> found;
  std::vector<StencilPoint> waiting{{}};
  seen[window.offset({0, 0})] = 1;
  while (!waiting.empty() && found.size() <= count) {
    std::ranges::pop_heap(waiting, is_farther);
    const StencilPoint here = found.emplace_back(waiting.back());
    waiting.pop_back();
    if (here.exit_at) continue;
    const GridIndex from{static_cast<int>(here.offset[0]), static_cast<int>(here.offset[1])};
    for (const GridIndex& step : {GridIndex{1, 0}, {-1, 0}, {0, 1}, {0, -1}}) {
      const GridIndex to{from[0] + step[0], from[1] + step[1]};
      if (!window.contains(to)) continue;
      const auto [ahead, exit_at] = cells.extent({node[0] + from[0], node[1] + from[1]}, step, 1);
      if (ahead.end == LineEnd::exit) {
        waiting.push_back(
            {{from[0] + ahead.fraction * step[0], from[1] + ahead.fraction * step[1]}, 0, exit_at});
      } else if (ahead.nodes == 1 && std::exchange(seen[window.offset(to)], 1) == 0) {
        waiting.push_back({{1.0 * to[0], 1.0 * to[1]}});
      } else {
        continue;
      }
      std::ranges::push_heap(waiting, is_farther);
    }
  }
  found.erase(found.begin());
  return found;
}

/// By the cell Peclet number across the exit, whose direction the crossings give.
double resolved_share(std::span<const StencilPoint> support, const IndexOperator& wanted,
                      const PlanePoint& drift) {
  PlanePoint normal{};
  for (const StencilPoint& point : support) {
    for (const int axis : {0, 1})
      normal[axis] +=
          point.exit_at ? point.offset[axis] / std::pow(1 + squared_distance(point), 2) : 0;
  }
  const double diffusion = wanted.curvature[0] * normal[0] * normal[0] +
                           wanted.curvature[1] * normal[1] * normal[1] +
                           wanted.mixed * normal[0] * normal[1];
  const double velocity =
      (drift[0] * normal[0] + drift[1] * normal[1]) * std::hypot(normal[0], normal[1]);
  return velocity == 0 ? 1 : fade(velocity / (3 * diffusion));
}

/// Where cells grow fast, as towards a side without noise, values are far from any polynomial. So
/// a point also costs by the e-folds of growth on the way to it, as far as doubles allow.
double point_weight(const StencilPoint& point, const PlanePoint& bend) {
  const double e_folds = std::abs(point.offset[0] * bend[0]) + std::abs(point.offset[1] * bend[1]);
  return std::pow((1 + squared_distance(point)) * std::exp(std::min(e_folds, 4.0)), -4);
}

/// The rates of least weighted norm whose moments are `misses`.
Eigen::VectorXd least_rates(std::span<const StencilPoint> support, const Eigen::VectorXd& misses,
                            int degree, const PlanePoint& bend) {
  const auto count = static_cast<Eigen::Index>(support.size());
  Eigen::MatrixXd values(count, misses.size());
  Eigen::VectorXd weights(count);
  for (Eigen::Index k = 0; k < count; ++k) {
    weights[k] = point_weight(support[k], bend);
    values.row(k) = weights[k] * monomials(support[k].offset, degree);
  }
  const Eigen::HouseholderQR<Eigen::MatrixXd> factors(values);
  Eigen::VectorXd rates = Eigen::VectorXd::Zero(count);
  rates.head(misses.size()) = factors.matrixQR()
                                  .topRows(misses.size())
                                  .triangularView<Eigen::Upper>()
                                  .transpose()
                                  .solve(misses);
  return weights.cwiseProduct(factors.householderQ() * rates);
}

}  // namespace

std::vector<StencilPoint> closure_rates(const CutCells& cells, const GridIndex& node, int order,
                                        std::span<const StencilPoint> row,
                                        const IndexOperator& wanted, const PlanePoint& drift) {
  const int highest = std::min(order, highest_closure_degree);
  Eigen::VectorXd misses = Eigen::VectorXd::Zero(monomial_count(highest));
  misses.head<5>() << monomial_unit * wanted.slope[0], monomial_unit * wanted.slope[1],
      2 * wanted.curvature[0], wanted.mixed, 2 * wanted.curvature[1];
  misses /= monomial_unit * monomial_unit;
  const double size = misses.lpNorm<1>() * monomial_unit * monomial_unit;
  for (const StencilPoint& point : row) misses -= point.rate * monomials(point.offset, highest);
  if (misses.lpNorm<1>() < 1e-12 * size) return {};

  std::vector<StencilPoint> support = nearest_support(
      cells, node, order, static_cast<std::size_t>(points_per_monomial * monomial_count(highest)));
  const double share = resolved_share(support, wanted, drift);
  const PlanePoint bend{cells.grid()[0].bend(node[0]), cells.grid()[1].bend(node[1])};
  for (int degree = highest; degree >= 2 && share > 1e-3; --degree) {
    if (std::ssize(support) < 4 * monomial_count(degree) / 3) continue;
    const Eigen::VectorXd rates =
        least_rates(support, misses.head(monomial_count(degree)), degree, bend);
    if (!(rates.lpNorm<1>() < largest_correction * size)) continue;
    for (Eigen::Index k = 0; k < rates.size(); ++k) support[k].rate = share * rates[k];
    return support;
  }
  return {};
}

}  // namespace dynkin::backward
