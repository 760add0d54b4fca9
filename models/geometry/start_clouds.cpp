#include "models/geometry/start_clouds.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "models/formulas/input_error.hpp"
#include "models/geometry/bisection.hpp"
#include "models/geometry/exit_boundary.hpp"
#include "models/geometry/panel_rule.hpp"
#include "models/geometry/switches.hpp"
#include "models/geometry/vectors.hpp"
#include "models/law_mass.hpp"
#include "models/law_names.hpp"

namespace dynkin::geometry {

namespace {

/// The mass left out of a law's tails is this share of the tolerance in the first check rule. The
/// rule itself leaves out this share of that. Level n takes n more such steps than the one before.
constexpr double tail_ratio = 1e-3;
constexpr double least_tail = 1e-80;
/// Doubles do not tell much larger counts apart.
constexpr double largest_mean = 1e14;
/// The longest panel of a normal law, in standard deviations. Degree 16 then errs by about 1e-8.
constexpr double normal_panel = 7.5;
/// A level is searched for its changes of sign in this many steps along a law's range.
constexpr int crossing_samples = 128;
/// Crossings that are closer than this share of that range count as one.
constexpr double least_crossing_gap = 1e-9;

/// A uniform or normal law, with its scale applied.
struct Density {
  Density(const Law& law, double tail)
      : is_normal(law.kind == Law::Kind::normal),
        mean(law.mean().value()),
        sd(std::abs(law.scale.value() * law.arguments[1].value())) {
    const double reach = sd * std::sqrt(-2 * std::log(tail));
    const double first = is_normal ? mean - reach : (law.scale * law.arguments[0]).value();
    const double last = is_normal ? mean + reach : (law.scale * law.arguments[1]).value();
    range = {std::min(first, last), std::max(first, last)};
  }

  double width() const { return range.upper - range.lower; }
  double longest_panel() const { return is_normal ? normal_panel * sd : width(); }
  double at(double x) const {
    if (!is_normal) return 1 / width();
    const double z = (x - mean) / sd;
    return std::exp(-z * z / 2) * std::numbers::inv_sqrtpi / (std::numbers::sqrt2 * sd);
  }

  bool is_normal;
  double mean;
  double sd;  // of a normal law
  Range range;
};

CountLaw count_law(const Law& law) {
  const double first = law.arguments[0].value();
  return {law.kind, law.kind == Law::Kind::binomial ? std::round(first) : first,
          law.arguments[1].value()};
}

double tail_of(const SolveSettings& solve, const CloudRule& rule) {
  const int steps = (rule.is_check ? 1 : 2) + rule.level * (rule.level + 1) / 2;
  return std::max(solve.tolerance * std::pow(tail_ratio, steps), least_tail);
}

/// Of all but the tail.
Range range_of(const Law& law, double tail) {
  if (has_density(law)) return Density(law, tail).range;
  const auto [least, most] = count_law(law).support(tail);
  const double scale = law.scale.value();
  return scale < 0 ? Range{scale * most, scale * least} : Range{scale * least, scale * most};
}

/// Functions that change sign where an answer may have a kink.
Tape rough_levels(const Case& problem) {
  std::vector<Expression> levels;
  for (const BoundaryPiece& piece : smooth_pieces(closed_exits(problem)))
    levels.push_back(piece.level);
  for (const Switch& each : coefficient_switches(problem)) levels.push_back(each.level);
  for (int i = 0; i < problem.model.dimension(); ++i) {
    for (const double side : {problem.domain[i].lower, problem.domain[i].upper})
      levels.push_back(Expression::variable(i) - side);
  }
  return Tape(levels);
}

std::vector<double> crossings_along(const Tape& levels, State point, int axis, const Range& range) {
  const auto values_at = [&](double x) {
    point[axis] = x;
    return levels_at(levels, point);
  };
  std::vector<double> found;
  double from = range.lower;
  std::vector<double> before = values_at(from);
  for (int step = 1; step <= crossing_samples; ++step) {
    const double to = std::lerp(range.lower, range.upper, 1.0 * step / crossing_samples);
    const std::vector<double> after = values_at(to);
    for (std::size_t k = 0; k < after.size(); ++k) {
      const auto has_crossed = [&](double x) { return (values_at(x)[k] > 0) != (before[k] > 0); };
      if ((after[k] > 0) != (before[k] > 0))
        found.push_back(bisect({from, to}, 60, has_crossed).holds);
    }
    from = to;
    before = after;
  }
  return found;
}

class CloudBuilder {
 public:
  CloudBuilder(const Case& problem, std::span<const Law> laws, const CloudRule& rule)
      : laws_(laws),
        rule_(rule),
        tail_(tail_of(problem.solve, rule)),
        levels_(rough_levels(problem)),
        axes_(laws.size()) {
    std::iota(axes_.begin(), axes_.end(), 0);
    std::ranges::stable_sort(axes_, {}, [&](int axis) { return has_density(laws[axis]); });
    // A level has about four times the points of the one before.
    halvings_ = rule.level * (std::ranges::count_if(laws, has_density) == 1 ? 2 : 1);
  }

  std::optional<StartCloud> cloud(const State& mean) && {
    return add(mean, 1, 0) ? std::optional(std::move(cloud_)) : std::nullopt;
  }

 private:
  /// Spreads a weight over the variables from `depth` on. False once there are too many points.
  bool add(State point, double weight, std::size_t depth) {
    if (depth == axes_.size()) {
      cloud_.points.push_back(point);
      cloud_.weights.push_back(weight);
      return cloud_.points.size() <= most_cloud_points;
    }
    const int axis = axes_[depth];
    if (!laws_[axis].is_random()) return add(point, weight, depth + 1);
    const std::vector<QuadratureNode> nodes =
        has_density(laws_[axis]) ? density_nodes(point, depth) : mass_nodes(laws_[axis]);
    return !nodes.empty() && std::ranges::all_of(nodes, [&](const QuadratureNode& node) {
      point[axis] = node.at;
      return !(weight * node.weight > 0) || add(point, weight * node.weight, depth + 1);
    });
  }

  /// None if there are too many.
  std::vector<QuadratureNode> mass_nodes(const Law& law) const {
    const CountLaw counts = count_law(law);
    if (counts.mean() > largest_mean) return {};
    const Range support = counts.support(tail_);
    if (!(support.upper - support.lower < most_cloud_points)) return {};
    std::vector<QuadratureNode> nodes;
    for (const auto& [count, mass] : atoms_of(counts, {tail_}))
      nodes.push_back({law.scale.value() * count, mass});
    return nodes;
  }

  /// The integral over the later variables has a kink where a corner of their ranges meets a level.
  std::vector<double> splits(State point, std::size_t depth, const Density& own) const {
    std::vector<double> found = crossings_along(levels_, point, axes_[depth], own.range);
    for (const auto end : {&Range::lower, &Range::upper}) {
      const State middle = point;
      for (const int later : std::span(axes_).subspan(depth + 1)) {
        if (laws_[later].kind == Law::Kind::uniform)
          point[later] = Density(laws_[later], tail_).range.*end;
      }
      if (point == middle) break;
      for (const double x : crossings_along(levels_, point, axes_[depth], own.range))
        found.push_back(x);
    }
    std::ranges::sort(found);
    const double gap = least_crossing_gap * own.width();
    std::vector<double> ends{own.range.lower};
    for (const double x : found) {
      if (x > ends.back() + gap && x < own.range.upper - gap) ends.push_back(x);
    }
    ends.push_back(own.range.upper);
    return ends;
  }

  std::vector<QuadratureNode> density_nodes(const State& point, std::size_t depth) const {
    const Density density(laws_[axes_[depth]], tail_);
    if (!(density.width() > 0)) return {{density.mean, 1}};  // narrower than round-off
    const std::vector<double> ends = splits(point, depth, density);
    std::vector<QuadratureNode> nodes;
    for (std::size_t k = 1; k < ends.size(); ++k) {
      const double panels =
          std::ldexp((ends[k] - ends[k - 1]) / density.longest_panel(), halvings_);
      const PanelRule rule{PanelRule().degree / (rule_.is_check ? 2 : 1),
                           static_cast<int>(std::ceil(panels)), halvings_};
      for (const auto& [x, length] : panel_nodes({ends[k - 1], ends[k]}, rule))
        nodes.push_back({x, length * density.at(x)});
    }
    return nodes;
  }

  std::span<const Law> laws_;
  CloudRule rule_;
  double tail_;
  Tape levels_;
  std::vector<int> axes_;  // those with a density come last
  int halvings_;
  StartCloud cloud_;
};

/// Without the points that lie outside both the domain and the exits, and with weights of sum 1.
StartCloud within_domain(const StartCloud& all, const Case& problem, std::size_t start) {
  const ExitTest exits(problem.solve.process == Process::chain ? problem.exits
                                                               : closed_exits(problem));
  StartCloud kept;
  double outside = 0;
  State example;
  for (std::size_t p = 0; p < all.points.size(); ++p) {
    if (contains(problem.domain, all.points[p]) || exits.any(all.points[p])) {
      kept.points.push_back(all.points[p]);
      kept.weights.push_back(all.weights[p]);
    } else {
      outside += all.weights[p];
      example = all.points[p];
    }
  }
  const double inside = std::reduce(kept.weights.begin(), kept.weights.end());
  if (outside > problem.solve.tolerance * inside) {
    const auto axis =
        std::ranges::mismatch(example, clamped(example, problem.domain)).in1 - example.begin();
    throw InputError(fmt::format(
        "the random start {} has probability {:.2g} outside the domain, where {} lies in [{}, {}], "
        "and in no exit; narrow the law, or widen the domain or an exit",
        describe_start(problem, start), outside / (inside + outside), problem.model.variables[axis],
        problem.domain[axis].lower, problem.domain[axis].upper));
  }
  for (double& weight : kept.weights) weight /= inside;
  return kept;
}

}  // namespace

std::optional<StartCloud> start_cloud(const Case& problem, std::size_t start,
                                      const CloudRule& rule) {
  if (!is_random_start(problem, start)) return StartCloud{{problem.starts[start]}, {1}, {}};
  const std::optional<StartCloud> all =
      CloudBuilder(problem, problem.start_laws[start], rule).cloud(problem.starts[start]);
  return all ? std::optional(within_domain(*all, problem, start)) : std::nullopt;
}

void require_laws_in_domain(const Case& problem, std::size_t start) {
  const std::vector<Law>& laws = problem.start_laws[start];
  for (std::size_t axis = 0; axis < laws.size(); ++axis) {
    if (!laws[axis].is_random()) continue;
    const auto [least, most] = range_of(laws[axis], tail_of(problem.solve, {}));
    if (least >= problem.domain[axis].lower && most <= problem.domain[axis].upper) continue;
    std::vector<Law> alone(laws.size());
    alone[axis] = laws[axis];
    if (const auto line = CloudBuilder(problem, alone, {}).cloud(problem.starts[start]))
      within_domain(*line, problem, start);
  }
}

}  // namespace dynkin::geometry
