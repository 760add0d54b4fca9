#include "solver/backward/diffusion/landmarks.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>
#include <optional>
#include <unordered_set>

#include "models/coefficients.hpp"
#include "models/formulas/factors.hpp"
#include "solver/backward/diffusion/box.hpp"

namespace dynkin {

namespace {

constexpr std::size_t most_seed_starts = 4;
constexpr std::size_t most_curves = 40;

class Curve {
 public:
  explicit Curve(const Expression& level)
      : tape_(std::array{level, derivative(level, 0), derivative(level, 1)}) {}

  /// The level and its gradient.
  std::array<double, 3> at(const Point& point) const {
    std::array<double, 3> values{};
    tape_.evaluate(point, values);
    return values;
  }

 private:
  Tape tape_;
};

Point moved(const Point& from, const Point& direction, double length) {
  return {from[0] + length * direction[0], from[1] + length * direction[1]};
}

double distance(const Point& a, const Point& b) { return std::hypot(a[0] - b[0], a[1] - b[1]); }

bool contains(const Domain& box, const Point& p) {
  return p[0] >= box[0].lower && p[0] <= box[0].upper && p[1] >= box[1].lower &&
         p[1] <= box[1].upper;
}

/// Newton's iteration from `seed`, given the step at each point.
template <class Step>
std::optional<Point> newton(const Point& seed, Step step_at) {
  Point point = seed;
  for (int iteration = 0; iteration < 80; ++iteration) {
    const Point step = step_at(point);
    point = moved(point, step, -1);
    const double size = distance(point, seed) + distance(point, {});
    if (!std::isfinite(size)) break;
    if (distance(step, {}) <= 1e-13 * size) return point;
  }
  return std::nullopt;
}

std::optional<Point> projection(const Curve& curve, const Point& seed) {
  return newton(seed, [&](const Point& point) {
    const auto [level, dx, dy] = curve.at(point);
    return moved({}, {dx, dy}, level / (dx * dx + dy * dy));
  });
}

std::optional<Point> intersection(const Curve& a, const Curve& b, const Point& seed) {
  return newton(seed, [&](const Point& point) {
    const auto [f, fx, fy] = a.at(point);
    const auto [g, gx, gy] = b.at(point);
    return moved({}, {f * gy - g * fy, g * fx - f * gx}, 1 / (fx * gy - fy * gx));
  });
}

/// The first starts, and points about them: a start may sit where a gradient vanishes.
std::vector<Point> seeds_about(const Case& problem, const Point& offset) {
  std::vector<Point> seeds;
  const double planar = problem.model.dimension() - 1;
  for (const Point& start :
       std::span(problem.starts).first(std::min(problem.starts.size(), most_seed_starts))) {
    for (const Point& way : {Point{0, 0}, {1, 0.1}, {-0.1, 1}, {-1, -0.1}, {0.1, -1}}) {
      seeds.push_back({start[0] + way[0] * offset[0], start[1] + planar * way[1] * offset[1]});
    }
  }
  return seeds;
}

std::optional<Approach> approach(const Curve& curve, const ExitTest& test, const Point& seed) {
  const std::optional<Point> at = projection(curve, seed);
  if (!at) return std::nullopt;
  const auto [level, dx, dy] = curve.at(*at);
  const Point inward = moved({}, {dx, dy}, -1 / std::hypot(dx, dy));
  double depth = 1e-9 * distance(*at, seed);
  if (!test.any(moved(*at, inward, depth))) return std::nullopt;
  for (int step = 0; step < 130; ++step, depth *= 1.2) {
    if (!test.any(moved(*at, inward, depth))) return Approach{0, *at, moved({}, inward, depth)};
  }
  return Approach{0, *at, {}};
}

/// Points about a corner, on a small ellipse on which the noise looks alike in all directions.
std::vector<Point> ellipse_about(const Point& corner, const Coefficients& noise,
                                 const Point& scale) {
  constexpr int samples = 120;
  Point spread{std::sqrt(noise.variance[0]), std::sqrt(noise.variance[1])};
  double correlation = noise.cross / spread[0] / spread[1];
  if (!(std::abs(correlation) < 0.999)) {
    spread = scale;
    correlation = 0;
  }
  const double radius = 1e-6 * std::min(scale[0] / spread[0], scale[1] / spread[1]);
  std::vector<Point> points;
  for (int k = 0; k < samples; ++k) {
    const double angle = 2 * std::numbers::pi * (k + 0.5) / samples;
    const Point way{spread[0] * std::cos(angle),
                    spread[1] * std::sin(angle + std::asin(correlation))};
    points.push_back(moved(corner, way, radius));
  }
  return points;
}

/// In a wedge of angle w, solutions go as r^(pi/w) between like conditions, which gives the order
/// 2 pi/w. A jump between two exits, or an exit beside a wall, halves it. 0 for a lone point.
double corner_order(const Point& corner, const std::vector<Point>& around, const ExitTest& test,
                    const Domain& box) {
  const std::size_t count = around.size();
  const auto is_open = [&](std::size_t k) {
    return contains(box, around[k % count]) && !test.any(around[k % count]);
  };
  const auto on_box = [&](const Point& p) {
    return Point{std::clamp(p[0], box[0].lower, box[0].upper),
                 std::clamp(p[1], box[1].lower, box[1].upper)};
  };
  double open = 0;
  std::vector<std::vector<double>> bounds;  // the exits' shares next to open ground; none at a wall
  for (std::size_t k = 0; k < count; ++k) {
    if (is_open(k)) {
      ++open;
    } else if (is_open(k + count - 1) || is_open(k + 1)) {
      bounds.push_back(test.shares(on_box(around[k])));
    }
  }
  const bool meets_exit =
      std::ranges::any_of(bounds, [](const auto& shares) { return std::ranges::max(shares) > 0; });
  if (!meets_exit && open > 0 && test.any(corner)) return 0;  // the exit is a point or a slit's end
  if (bounds.empty()) return INFINITY;
  const bool alike = std::ranges::count(bounds, bounds.front()) == std::ssize(bounds);
  const double order = static_cast<double>(count) / open / (alike ? 1 : 2);
  return alike && order > 1.95 && (order < 2.05 || order > 3.9) ? INFINITY
                                                                : order;  // nothing, or next to it
}

/// Where a kink meets a side and all noise vanishes, as at the healthy state of an epidemic.
void add_still_points(const Case& problem, const Domain& box, const Point& scale,
                      std::vector<Corner>& corners) {
  const CoefficientTape coefficients(problem.model);
  const Point usual = coefficients.at(problem.starts[0]).variance;
  for (const Switch& found : coefficient_switches(problem.model)) {
    for (const int axis : {0, 1}) {
      const double side = box[axis].lower;
      if (std::isinf(side) || only_variable(found.level) >= 0) continue;
      const auto at = intersection(Curve(found.level), Curve(Expression::variable(axis) - side),
                                   problem.starts[0]);
      if (!at || !((*at)[1 - axis] > box[1 - axis].lower + 1e-3 * scale[1 - axis]) ||
          !contains(box, *at))
        continue;
      const Point variance = coefficients.at(*at).variance;
      if (variance[0] + variance[1] <= 1e-12 * (usual[0] + usual[1])) corners.push_back({*at, 1.5});
    }
  }
}

void collect_switches(const Expression& formula, std::unordered_set<const void*>& seen,
                      std::vector<Switch>& switches) {
  if (!seen.insert(formula.identity()).second) return;
  const auto add = [&](const Expression& level, bool jumps) {
    const auto is_known = [&](const Switch& known) { return same_formula(known.level, level); };
    if (std::ranges::none_of(switches, is_known)) switches.push_back({level, jumps});
  };
  const auto parts = formula.operands();
  const Op op = formula.op();
  if (op == Op::abs) add(parts[0], false);
  if (op == Op::min || op == Op::max) add(parts[0] - parts[1], false);
  if (op == Op::less || op == Op::less_equal) add(parts[0] - parts[1], true);
  for (const Expression& part : parts) collect_switches(part, seen, switches);
}

}  // namespace

std::vector<Approach> nearest_approaches(const Case& problem, const Domain& box) {
  const double offset = 1e-3 * std::max(distance(problem.starts[0], {}), 1e-3);
  const std::vector<Point> seeds = seeds_about(problem, {offset, offset});
  const std::vector<Exit> exits = closed_exits(problem);
  std::vector<Approach> approaches;
  for (int k = 0; k < std::ssize(exits); ++k) {
    const ExitTest test({&exits[k], 1});
    for (const Expression& piece : boundary_pieces(exits[k].condition)) {
      const Curve curve(piece);
      for (const Point& seed : seeds) {
        std::optional<Approach> found = approach(curve, test, seed);
        if (!found || !contains(box, found->at)) continue;
        found->exit = k;
        // A straight piece cannot slip between the nodes, however thin its exit.
        if (derivative(piece, 0).is_constant() && derivative(piece, 1).is_constant())
          found->across = {};
        approaches.push_back(*found);
        break;
      }
    }
  }
  return approaches;
}

std::vector<Corner> find_corners(const Case& problem, const Domain& box, const Point& scale) {
  if (problem.model.dimension() == 1) return {};
  const std::vector<Exit> exits = closed_exits(problem);
  std::vector<Curve> curves;
  for (const int axis : {0, 1}) {
    for (const double side : {problem.domain[axis].lower, problem.domain[axis].upper}) {
      if (std::isfinite(side)) curves.emplace_back(Expression::variable(axis) - side);
    }
  }
  for (const Exit& exit : exits) {
    for (const Expression& piece : boundary_pieces(exit.condition)) {
      if (curves.size() < most_curves) curves.emplace_back(piece);
    }
  }
  const ExitTest test(exits);
  const std::vector<Point> seeds = seeds_about(problem, scale);
  std::vector<Point> examined;
  std::vector<Corner> corners;
  const CoefficientTape coefficients(problem.model);
  for (std::size_t a = 0; a < curves.size(); ++a) {
    for (std::size_t b = 0; b < a; ++b) {
      for (const Point& seed : seeds) {
        const std::optional<Point> corner = intersection(curves[a], curves[b], seed);
        const auto is_same = [&](const Point& known) {
          return distance(known, *corner) < 1e-9 * std::min(scale[0], scale[1]);
        };
        if (!corner || std::ranges::any_of(examined, is_same)) continue;
        examined.push_back(*corner);
        const double order = corner_order(
            *corner, ellipse_about(*corner, coefficients.at(*corner), scale), test, box);
        if (std::isfinite(order)) corners.push_back({*corner, std::max(order, 1.0), order == 0});
      }
    }
  }
  add_still_points(problem, box, scale, corners);
  std::ranges::stable_sort(corners, {}, &Corner::order);
  return corners;
}

std::vector<Switch> coefficient_switches(const Model& model) {
  std::unordered_set<const void*> seen;
  std::vector<Switch> switches;
  for (const Expression& formula : {model.drift[0], model.drift[1], model.covariance[0][0],
                                    model.covariance[0][1], model.covariance[1][1]}) {
    collect_switches(formula, seen, switches);
  }
  return switches;
}

Tape switch_levels(const Model& model) {
  std::vector<Expression> levels;
  for (const Switch& found : coefficient_switches(model)) levels.push_back(found.level);
  return Tape(levels);
}

std::vector<double> levels_at(const Tape& levels, const Point& point) {
  std::vector<double> values(levels.output_registers().size());
  levels.evaluate(point, values);
  return values;
}

std::uint64_t sign_hash(const Tape& levels, const Point& point) {
  std::uint64_t signs = 0;
  for (const double level : levels_at(levels, point))
    signs = std::rotl(signs, 1) ^ (level > 0 ? 1U : 0U);
  return signs;
}

}  // namespace dynkin
