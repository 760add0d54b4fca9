// A chain on a graded lattice of three axes, by collocation as in the plane (collocation.hpp). With
// D_a u the interpolated value after the jump along axis a alone, less u, an event adds
//   rate ((1 + D_1)(1 + D_2)(1 + D_3) - 1) u.
// The lattice keeps all states about the exits' boundaries, so no window reaches across one.
#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <numeric>

#include "mesh/local_coordinate.hpp"
#include "mesh/stencil.hpp"
#include "models/formulas/input_error.hpp"
#include "models/geometry/jumps.hpp"
#include "solver/backward/solid/solid_scheme.hpp"

namespace dynkin::backward {

namespace {

/// The net effect of some events along one axis.
struct NetMotion {
  double drift = 0;
  double variance = 0;
  std::array<bool, 2> goes{};  // down, up

  void add(double rate, int change) {
    drift += rate * change;
    variance += rate * change * change;
    goes[change > 0 ? 1 : 0] = true;
  }
};

/// Exponentially fitted rates to the neighbours of a node, for steps that fall short of them.
mesh::NeighbourRates short_step_rates(const SolidAxis& axis, int node, const NetMotion& steps) {
  const auto gap = [&](int direction) {
    const int next = node + direction * axis.period;
    return next < 0 || next >= axis.count() ? 0 : axis.nodes[next] - axis.nodes[node];
  };
  const double back = gap(-1);
  const double ahead = gap(1);
  if (steps.variance == 0 || (back == 0 && ahead == 0)) return {};
  const bool is_inner = back != 0 && ahead != 0;
  const auto coordinate =
      is_inner ? mesh::LocalCoordinate(back, 0, ahead) : mesh::LocalCoordinate();
  const double cell = std::abs(static_cast<double>(coordinate.at(ahead != 0 ? ahead : back)));
  // Steps that all go one way must not lead back.
  const double diffusion = steps.goes[0] && steps.goes[1] ? steps.variance / 2 : 0;
  const mesh::Transport transport{diffusion / cell / cell,
                                  (steps.drift - diffusion * coordinate.bend()) / cell};
  if (is_inner) return mesh::fitted_rates(transport, 1, 1);
  if (back == 0) return {0, mesh::fitted_wall_rate(transport)};
  return {mesh::fitted_wall_rate({transport.diffusion, -transport.velocity}), 0};
}

/// The weight of the upwinding of the slope, from the cell Peclet number.
double upwinding_weight(const SolidAxis& axis, int node, const NetMotion& motion) {
  const int first = std::max(node - axis.period, 0);
  const int last = std::min(node + axis.period, axis.count() - 1);
  if (motion.drift == 0 || last == first) return 0;
  const double cell = (axis.nodes[last] - axis.nodes[first]) * axis.period / (last - first);
  const double resolved = 2 * motion.variance / (std::abs(motion.drift) * cell);
  // The chain's own differences are upwind already, by one state.
  return motion.drift * std::max(1 - axis.run() / cell, 0.0) / (1 + resolved * resolved);
}

/// Along one axis: the difference that each event makes, and the upwinding either way.
struct AxisTables {
  std::vector<AxisDifference> jumps;
  std::array<std::vector<AxisWeights>, 2> upwinding;
};

class SolidChain : public SolidScheme {
 public:
  SolidChain(const SolidRegion& region, const SolidGrid& grid)
      : region_(region),
        grid_(grid),
        events_(region.problem->model.events),
        exits_(region.problem->exits),
        rates_(events_.size() * grid.rows()) {
    const Tape tape = geometry::allowed_rates(*region.problem);
    for (int row = 0; row < grid.rows(); ++row) {
      const SolidIndex node = grid.node(row);
      const State point = grid.point(node);
      const bool is_free = !exits_.any(point) && !is_on_escape(region, grid, node) && is_in(point);
      const std::span<double> own = std::span(rates_).subspan(events_.size() * row, events_.size());
      if (is_free) tape.evaluate(point, own);
      const bool is_finite = std::isfinite(std::reduce(own.begin(), own.end()));
      kinds_.push_back(!is_free ? Kind::stopped : is_finite ? Kind::free : Kind::undefined);
    }
  }

  std::vector<double> shares(const SolidIndex& node) const override {
    if (kinds_[grid_.row(node)] == Kind::free) return {};
    return outcome_shares(exits_, grid_.point(node));
  }

  /// Keeps the jumps that lead to other nodes, and fits the drift and variance of the rest.
  void link_monotone(const SolidIndex& node, GeneratorBuilder& builder) const override {
    const int row = grid_.row(node);
    std::array<NetMotion, 3> short_steps;
    std::array<AxisWeights, 3> target;
    for (std::size_t e = 0; e < events_.size(); ++e) {
      const double own = rate(row, e);
      if (!(own > 0)) continue;
      for (int axis = 0; axis < 3; ++axis) {
        const int change = events_[e].change[axis];
        target[axis].assign(1, {node[axis], 1});
        if (change == 0) continue;
        const mesh::LatticePlace place = grid_.axes[axis].place(node[axis], change);
        if (place.node == node[axis]) short_steps[axis].add(own, change);
        if (place.node != node[axis]) target[axis] = grid_.axes[axis].interpolation(place, 2);
      }
      for (const auto& [column, weight] : grid_.product(target))
        link(builder, column, own * weight);
    }
    for (int axis = 0; axis < 3; ++axis) {
      const auto [back, ahead] = short_step_rates(grid_.axes[axis], node[axis], short_steps[axis]);
      const int stride = grid_.stride(axis) * grid_.axes[axis].period;
      link(builder, row - stride, back);
      link(builder, row + stride, ahead);
    }
  }

  TensorOperator high_order(int order, const std::vector<char>& live) const override {
    const std::array tables{tables_of(0, order + 1), tables_of(1, order + 1),
                            tables_of(2, order + 1)};
    GeneratorBuilder builder(0, Sharing::alone, 0);
    builder.reserve(grid_.rows(), 3L * order);
    for (int row = 0; row < grid_.rows(); ++row) {
      for (int axis = 0; axis < 3 && live[row] != 0; ++axis)
        link_line(builder, row, axis, tables[axis]);
      builder.finish_row({}, true);
    }
    return {grid_.counts(), std::move(builder).generator().matrix, products(tables, live)};
  }

 private:
  enum class Kind : char { free, stopped, undefined };

  double rate(int row, std::size_t event) const { return rates_[events_.size() * row + event]; }

  /// Nodes beyond the sides are there for jumps into exits.
  bool is_in(const State& point) const {
    return std::ranges::all_of(solid_sides, [&](const SideIndex& side) {
      const double limit = region_.side(side).limit;
      return std::isinf(limit) ||
             side.outward() *
                     (point[side.axis] - geometry::last_whole_state(limit, side.outward())) <=
                 0;
    });
  }

  void link(GeneratorBuilder& builder, int column, double weight) const {
    if (weight == 0) return;
    if (kinds_[column] == Kind::undefined) {
      throw InputError(
          fmt::format("a rate is not finite at {}",
                      describe_point(region_.problem->model, grid_.point(grid_.node(column)))));
    }
    builder.link(column, weight);
  }

  AxisTables tables_of(int axis, int points) const {
    const SolidAxis& line = grid_.axes[axis];
    AxisTables tables;
    for (const Event& event : events_) {
      AxisDifference& jump =
          tables.jumps.emplace_back(AxisDifference{axis, std::vector<AxisWeights>(line.count())});
      for (int i = 0; i < line.count() && event.change[axis] != 0; ++i)
        jump.rows[i] = line.interpolation(line.place(i, event.change[axis]), points);
    }
    for (int i = 0; i < line.count(); ++i) {
      tables.upwinding[0].push_back(line.upwinding(i, -1, points));
      tables.upwinding[1].push_back(line.upwinding(i, 1, points));
    }
    return tables;
  }

  /// The weights are summed as long doubles, since those of births and deaths nearly cancel.
  void link_line(GeneratorBuilder& builder, int row, int axis, const AxisTables& tables) const {
    const int i = grid_.node(row)[axis];
    sums_.clear();
    const auto add = [&](const AxisWeights& weights, double factor) {
      for (const auto& [j, weight] : weights) {
        const auto known = std::ranges::find(sums_, j, &AxisWeights::value_type::first);
        (known != sums_.end() ? *known : sums_.emplace_back(j, 0)).second += factor * weight;
      }
    };
    NetMotion motion;
    bool interpolates = false;
    for (std::size_t e = 0; e < events_.size(); ++e) {
      const AxisWeights& weights = tables.jumps[e].rows[i];
      if (!(rate(row, e) > 0) || weights.empty()) continue;
      add(weights, rate(row, e));
      motion.add(rate(row, e), events_[e].change[axis]);
      interpolates |= weights.size() > 1;
    }
    if (interpolates) {
      add(tables.upwinding[motion.drift > 0 ? 1 : 0][i],
          upwinding_weight(grid_.axes[axis], i, motion));
    }
    for (const auto& [j, weight] : sums_)
      builder.link(row + (j - i) * grid_.stride(axis), static_cast<double>(weight));
  }

  /// One term for each change along two or three axes that is part of any event's.
  std::vector<ProductTerm> products(const std::array<AxisTables, 3>& tables,
                                    const std::vector<char>& live) const {
    std::map<SolidIndex, ProductTerm> terms;
    for (std::size_t e = 0; e < events_.size(); ++e) {
      for (const unsigned axes : {0b011U, 0b101U, 0b110U, 0b111U}) {
        SolidIndex change{};
        std::vector<AxisDifference> factors;
        for (int axis = 0; axis < 3; ++axis) {
          if ((axes >> axis & 1U) != 0) change[axis] = events_[e].change[axis];
          if (change[axis] != 0) factors.push_back(tables[axis].jumps[e]);
        }
        if (std::ssize(factors) < std::popcount(axes)) continue;
        ProductTerm& term = terms[change];
        term.factors = std::move(factors);
        term.coefficients.resize(grid_.rows());
        for (int row = 0; row < grid_.rows(); ++row)
          term.coefficients[row] += live[row] != 0 ? rate(row, e) : 0;
      }
    }
    std::vector<ProductTerm> all;
    all.reserve(terms.size());
    for (auto& entry : terms) all.push_back(std::move(entry.second));
    return all;
  }

  const SolidRegion& region_;
  const SolidGrid& grid_;
  const std::vector<Event>& events_;
  ExitTest exits_;
  std::vector<double> rates_;  // of each event at each node
  std::vector<Kind> kinds_;
  mutable AxisWeights sums_;  // kept for its memory
};

}  // namespace

std::unique_ptr<SolidScheme> solid_chain(const SolidRegion& region, const SolidGrid& grid) {
  return std::make_unique<SolidChain>(region, grid);
}

}  // namespace dynkin::backward
