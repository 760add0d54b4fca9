// A diffusion on a solid grid whose exits are sides. Along each line it has the planar scheme
// (line_rates.hpp), and correlation is a product of first differences. On walls W, zero flux
// prescribes the slopes across them by those along them, T: a_WW u_W = -a_WT u_T.
#include <Eigen/LU>
#include <algorithm>
#include <cmath>

#include "mesh/stencil.hpp"
#include "models/coefficients.hpp"
#include "models/geometry/exit_boundary.hpp"
#include "solver/backward/diffusion/line_rates.hpp"
#include "solver/backward/solid/solid_scheme.hpp"

namespace dynkin::backward {

namespace {

/// A formula such as x log x has only a limit on a side, which is taken this many scales inside.
constexpr double just_inside_side = 1e-13;
/// Keeps a_WW invertible where walls meet under noise of rank one.
constexpr double largest_correlation = 1 - 1e-9;

/// The coefficients at a node, in index units: L = sum of D_ab u_ab + v_a u_a.
struct NodeTerms {
  Eigen::Matrix3d diffusion = Eigen::Matrix3d::Zero();
  std::array<double, 3> drift{};  // the model's part of the velocity
  std::array<double, 3> velocity{};

  mesh::Transport transport(int axis) const { return {diffusion(axis, axis), velocity[axis]}; }
};

bool starts_on_side(const Line& line) {
  return line.back.points() == 0 || line.ahead.points() == 0;
}

class SolidDiffusion : public SolidScheme {
 public:
  SolidDiffusion(const SolidRegion& region, const SolidGrid& grid)
      : region_(region),
        grid_(grid),
        exits_(geometry::closed_exits(*region.problem)),
        coefficients_(region.problem->model),
        feller_(region.problem->model) {
    for (int row = 0; row < grid.rows(); ++row) stopped_.push_back(stops(grid.node(row)) ? 1 : 0);
  }

  std::vector<double> shares(const SolidIndex& node) const override {
    if (stopped_[grid_.row(node)] == 0) return {};
    return outcome_shares(exits_, off_unattainable_sides(node));
  }

  void link_monotone(const SolidIndex& node, GeneratorBuilder& builder) const override {
    const NodeTerms terms = terms_at(node);
    for (int axis = 0; axis < 3; ++axis) {
      const Line line = line_at(node, axis, 2);
      link(builder, node, axis, line,
           line_rates(2, terms.transport(axis), terms.drift[axis], line));
    }
  }

  TensorOperator high_order(int order, const std::vector<char>& live) const override {
    GeneratorBuilder builder(0, Sharing::alone, 0);
    builder.reserve(grid_.rows(), 3L * order);
    std::array<Vector, 3> mixed;  // of each axis with the next
    mixed.fill(Vector(grid_.rows()));
    for (int row = 0; row < grid_.rows(); ++row) {
      if (live[row] != 0) {
        const std::array<double, 3> own = link_lines(builder, grid_.node(row), order);
        for (int axis = 0; axis < 3; ++axis) mixed[axis][row] = own[axis];
      }
      builder.finish_row({}, true);
    }
    TensorOperator result{grid_.counts(), std::move(builder).generator().matrix, {}};
    for (int axis = 0; axis < 3; ++axis) {
      if (largest_magnitude(Sharing::alone, mixed[axis]) == 0) continue;
      result.products.push_back(
          {std::move(mixed[axis]), {slopes(axis, order), slopes((axis + 1) % 3, order)}});
    }
    return result;
  }

 private:
  bool is_on(const SolidIndex& node, const SideIndex& side) const {
    return node[side.axis] == (side.end == 0 ? 0 : grid_.axes[side.axis].count() - 1);
  }

  State nudged(State point, const SideIndex& side, double share) const {
    point[side.axis] -=
        side.outward() * share * (region_.scale(side.axis) + std::abs(point[side.axis]));
    return point;
  }

  /// An exit does not count where its side cannot be reached.
  State off_unattainable_sides(const SolidIndex& node) const {
    const State point = grid_.point(node);
    State moved = point;
    for (const SideIndex& side : solid_sides) {
      const Side& here = region_.side(side);
      if (!is_on(node, side) || here.always_attainable || here.is_open()) continue;
      if (!feller_.at(point, side.axis, -side.outward() * region_.scale(side.axis)).attainable)
        moved = nudged(moved, side, geometry::feller_thresholds::nearest);
    }
    return moved;
  }

  bool stops(const SolidIndex& node) const {
    const auto is_on_exit = [&](const SideIndex& side) {
      return is_on(node, side) && region_.side(side).kind == SideKind::exit;
    };
    return is_on_escape(region_, grid_, node) || (std::ranges::any_of(solid_sides, is_on_exit) &&
                                                  exits_.any(off_unattainable_sides(node)));
  }

  Coefficients coefficients_at(const SolidIndex& node) const {
    State point = grid_.point(node);
    Coefficients found = coefficients_.at(point);
    if (is_valid(found)) return found;
    for (const SideIndex& side : solid_sides) {
      if (is_on(node, side)) point = nudged(point, side, just_inside_side);
    }
    require_valid(region_.problem->model, point);
    return coefficients_.at(point);
  }

  NodeTerms terms_at(const SolidIndex& node) const {
    const Coefficients model = coefficients_at(node);
    NodeTerms terms;
    for (int axis = 0; axis < 3; ++axis) {
      const Axis& line = grid_.axes[axis].smooth;
      const int i = node[axis];
      const bool is_singular = (i == 0 || i == line.cells()) && std::abs(line.bend(i)) > 2;
      const double spacing = is_singular  // the end of a root map
                                 ? std::abs(line.nodes()[i == 0 ? 1 : i - 1] - line.nodes()[i])
                                 : line.spacing(i);
      const double diffusion = std::max(model.variance(axis), 0.0) / (2 * spacing) / spacing;
      terms.diffusion(axis, axis) = diffusion;
      terms.drift[axis] = model.drift[axis] / spacing;
      terms.velocity[axis] = terms.drift[axis] - (is_singular ? 0 : diffusion * line.bend(i));
    }
    for (int a = 0; a < 3; ++a) {
      const int b = (a + 1) % 3;
      const double correlation =
          model.covariance[3 * a + b] / std::sqrt(model.variance(a)) / std::sqrt(model.variance(b));
      if (!std::isfinite(correlation)) continue;
      terms.diffusion(a, b) = terms.diffusion(b, a) =
          std::clamp(correlation, -largest_correlation, largest_correlation) *
          std::sqrt(terms.diffusion(a, a)) * std::sqrt(terms.diffusion(b, b));
    }
    return terms;
  }

  LineExtent extent(SolidIndex node, const SideIndex& towards, int limit) const {
    LineExtent reach;
    for (; reach.nodes < limit; ++reach.nodes) {
      if (is_on(node, towards))
        return {reach.nodes, region_.side(towards).is_open() ? LineEnd::cut_off : LineEnd::wall};
      node[towards.axis] += towards.end == 0 ? -1 : 1;
      if (stopped_[grid_.row(node)] != 0) return {reach.nodes, LineEnd::exit};
    }
    return reach;
  }

  Line line_at(const SolidIndex& node, int axis, int order) const {
    Line line{extent(node, {axis, 0}, order), extent(node, {axis, 1}, order)};
    if (line.back.end != LineEnd::wall && line.ahead.end != LineEnd::wall) return line;
    for (int k = -line.back.nodes; k <= line.ahead.nodes; ++k)
      line.bend = std::max(line.bend, std::abs(grid_.axes[axis].smooth.bend(node[axis] + k)));
    return line;
  }

  void link(GeneratorBuilder& builder, const SolidIndex& node, int axis, const Line& line,
            const LineRates& rates, double factor = 1) const {
    for (int k = -line.back.points(); k <= line.ahead.points(); ++k)
      builder.link(grid_.row(node) + k * grid_.stride(axis), factor * rates[k]);
  }

  /// Towards an exit to which the nodes crowd as a power, the stencil narrows. A shifted one makes
  /// the operator indefinite there, and the iteration stalls.
  int order_on(const Line& line, int axis, int order) const {
    for (const int end : {0, 1}) {
      const LineExtent& reach = end == 0 ? line.back : line.ahead;
      if (reach.end == LineEnd::exit && region_.side({axis, end}).singular_end)
        order = std::min(order, 2 * reach.points());
    }
    return order;
  }

  /// Links a node along its three lines. Returns the weight of u_ab, for each axis a and the next.
  std::array<double, 3> link_lines(GeneratorBuilder& builder, const SolidIndex& node,
                                   int order) const {
    NodeTerms terms = terms_at(node);
    std::array<Line, 3> lines;
    Eigen::Vector3d wall_weights = Eigen::Vector3d::Zero();  // of the prescribed slopes
    for (int axis = 0; axis < 3; ++axis) {
      const Line& line = lines[axis] = line_at(node, axis, order);
      const LineRates rates =
          line_rates(order_on(line, axis, order), terms.transport(axis), terms.drift[axis], line);
      link(builder, node, axis, line, rates);
      wall_weights[axis] = rates.slope;
    }
    for (const SideIndex& side : solid_sides) {  // a cut-off reflects along its axis alone
      for (int other = 0; other < 3 && is_on(node, side) && region_.side(side).is_open(); ++other) {
        if (other != side.axis)
          terms.diffusion(side.axis, other) = terms.diffusion(other, side.axis) = 0;
      }
    }
    const Eigen::Vector3d tilts = wall_tilts(terms, lines, wall_weights);
    std::array<double, 3> mixed{};
    for (int axis = 0; axis < 3; ++axis) {
      const Line& line = lines[axis];
      if (tilts[axis] != 0) {
        link(builder, node, axis, line,
             slope_weights(order, terms.transport(axis), terms.drift[axis], line), tilts[axis]);
      }
      const int next = (axis + 1) % 3;
      if (!starts_on_side(line) || !starts_on_side(lines[next]))
        mixed[axis] = 2 * terms.diffusion(axis, next);
    }
    return mixed;
  }

  /// The weights of the slopes along the walls, for these weights of the slopes across them.
  static Eigen::Vector3d wall_tilts(const NodeTerms& terms, const std::array<Line, 3>& lines,
                                    Eigen::Vector3d weights) {
    if (weights.isZero(0)) return weights;
    Eigen::Matrix3d across = terms.diffusion;
    Eigen::Vector3d along = Eigen::Vector3d::Zero();
    for (int axis = 0; axis < 3; ++axis) {
      if (starts_on_side(lines[axis]) && terms.diffusion(axis, axis) > 0) continue;
      across.row(axis) = across.col(axis) = Eigen::Vector3d::Unit(axis);
      weights[axis] = 0;
      along[axis] = starts_on_side(lines[axis]) ? 0 : 1;
    }
    return -along.cwiseProduct(terms.diffusion * (across.inverse() * weights));
  }

  /// The first difference along an axis: shifted at a side, and narrowing towards a cut-off.
  AxisDifference slopes(int axis, int order) const {
    const int cells = grid_.axes[axis].count() - 1;
    const auto reach = [&](int end, int nodes) {
      const bool is_open = region_.side({axis, end}).is_open();
      return LineExtent{nodes, is_open ? LineEnd::cut_off : LineEnd::wall};
    };
    AxisDifference difference{axis, std::vector<AxisWeights>(cells + 1)};
    for (int i = 0; i <= cells; ++i) {
      const Line line{reach(0, std::min(i, order)), reach(1, std::min(cells - i, order))};
      const LineRates weights = slope_weights(order, {1, 0}, 0, line);
      for (int k = -line.back.nodes; k <= line.ahead.nodes; ++k) {
        if (k != 0 && weights[k] != 0) difference.rows[i].emplace_back(i + k, weights[k]);
      }
    }
    return difference;
  }

  const SolidRegion& region_;
  const SolidGrid& grid_;
  ExitTest exits_;
  CoefficientTape coefficients_;
  geometry::SideTest feller_;
  std::vector<char> stopped_;
};

}  // namespace

std::unique_ptr<SolidScheme> solid_diffusion(const SolidRegion& region, const SolidGrid& grid) {
  return std::make_unique<SolidDiffusion>(region, grid);
}

}  // namespace dynkin::backward
