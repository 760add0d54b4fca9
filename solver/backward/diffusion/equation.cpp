#include "solver/backward/diffusion/equation.hpp"

#include <algorithm>
#include <cmath>

namespace dynkin::backward {

namespace {

/// The line through a node in one direction.
struct StencilLine {
  GridIndex step{};
  StencilExtent back;
  StencilExtent ahead;
  double bend = 0;
  double exit_bend = 0;

  Line line() const { return {back.reach, ahead.reach, bend, exit_bend}; }
  bool is_cut() const { return back.reach.fraction < 1 || ahead.reach.fraction < 1; }
  bool starts_on_side() const { return back.reach.points() == 0 || ahead.reach.points() == 0; }
};

/// The coefficients at a node, in index units.
struct Terms {
  std::array<mesh::Transport, 2> transport{};
  PlanePoint drift{};
  double mixed = 0;
};

class Equation {
 public:
  Equation(const CutCells& cells, const Scheme& scheme, const GridIndex& node,
           std::vector<StencilPoint>& row)
      : cells_(cells),
        region_(cells.region()),
        grid_(cells.grid()),
        scheme_(scheme),
        node_(node),
        row_(row) {}

  void add(const PlaneCoefficients& coefficients) {
    Terms terms = mapped(coefficients);
    const std::array<StencilLine, 2> lines{
        stencil_line({1, 0}), region_.dimension() == 2 ? stencil_line({0, 1}) : StencilLine{}};
    const bool on_side = lines[0].starts_on_side() || lines[1].starts_on_side();
    if (terms.mixed != 0 && scheme_.force_monotone && !on_side) add_monotone_mixed_term(terms);
    IndexOperator wanted{{}, {}, terms.mixed};
    PlanePoint wall_weights{};  // of the slopes that walls prescribe
    for (int axis = 0; axis < region_.dimension(); ++axis) {
      const mesh::Transport& transport = terms.transport[axis];
      const LineRates rates =
          line_rates(scheme_.order, transport, terms.drift[axis], lines[axis].line());
      add_line(lines[axis], rates);
      wall_weights[axis] = rates.slope;
      wanted.slope[axis] = transport.velocity - rates.slope;
      wanted.curvature[axis] = transport.diffusion;
    }
    if (scheme_.force_monotone || region_.dimension() == 1) return;

    for (const int axis : {0, 1}) {
      if (!lines[axis].starts_on_side()) continue;
      const int end = lines[axis].back.reach.points() == 0 ? 0 : 1;
      if (region_.side({axis, end}).is_open() || lines[1 - axis].starts_on_side()) return;
      if (terms.mixed == 0) continue;
      // Zero flux prescribes u_n = -C u_t / (2 D_n).
      const double tilt = -wall_weights[axis] * terms.mixed / (2 * terms.transport[axis].diffusion);
      add_line(lines[1 - axis], slope(terms, lines, 1 - axis), tilt);
      wanted.slope[1 - axis] += tilt;
    }
    const bool has_product =
        terms.mixed == 0 ||
        ((scheme_.order > 2 || on_side) &&
         add_slope_product(terms.mixed, lines, slope(terms, lines, 0), slope(terms, lines, 1)));
    if (!has_product) add_diagonal_term(terms.mixed, lines);
    if (scheme_.order > 2 && region_.has_inner_exits() &&
        (!has_product || lines[0].is_cut() || lines[1].is_cut())) {
      std::ranges::copy(closure_rates(cells_, node_, scheme_.order, row_, wanted, terms.drift),
                        std::back_inserter(row_));
    }
  }

 private:
  Terms mapped(const PlaneCoefficients& model) const {
    Terms terms;
    for (int axis = 0; axis < region_.dimension(); ++axis) {
      const Axis& line = grid_[axis];
      const int i = node_[axis];
      double spacing = line.spacing(i);
      double bend = line.bend(i);
      if ((i == 0 || i == line.cells()) && std::abs(bend) > 2) {  // the singular end of a root map
        spacing = std::abs(line.nodes()[i == 0 ? 1 : i - 1] - line.nodes()[i]);
        bend = 0;
      }
      const double diffusion = std::max(model.variance[axis], 0.0) / (2 * spacing) / spacing;
      terms.drift[axis] = model.drift[axis] / spacing;
      terms.transport[axis] = {diffusion, terms.drift[axis] - diffusion * bend};
    }
    const double correlation =
        model.cross / std::sqrt(model.variance[0]) / std::sqrt(model.variance[1]);
    if (std::isfinite(correlation) && std::abs(correlation) > 1e-10) {
      terms.mixed = 2 * std::clamp(correlation, -1.0, 1.0) *
                    std::sqrt(terms.transport[0].diffusion) *
                    std::sqrt(terms.transport[1].diffusion);
    }
    return terms;
  }

  StencilLine stencil_line(const GridIndex& step) const {
    const GridIndex reverse{-step[0], -step[1]};
    const int half = scheme_.order / 2;
    StencilLine found{step, cells_.extent(node_, reverse, half), cells_.extent(node_, step, half)};
    if (found.back.reach.points() < half) found.ahead = cells_.extent(node_, step, scheme_.order);
    if (found.ahead.reach.points() < half)
      found.back = cells_.extent(node_, reverse, scheme_.order);
    const auto ends_at = [&](LineEnd end) {
      return found.back.reach.end == end || found.ahead.reach.end == end;
    };
    const bool is_marched = region_.timeline() != nullptr && ends_at(LineEnd::exit);
    if (!ends_at(LineEnd::wall) && !is_marched) return found;
    for (int k = -found.back.reach.nodes; k <= found.ahead.reach.nodes; ++k) {
      for (const int axis : {0, 1}) {
        if (step[axis] != 0)
          found.bend =
              std::max(found.bend, std::abs(grid_[axis].bend(cells_.wrapped(
                                       {node_[0] + k * step[0], node_[1] + k * step[1]})[axis])));
      }
    }
    found.exit_bend = is_marched ? found.bend : 0;
    return found;
  }

  LineRates slope(const Terms& terms, const std::array<StencilLine, 2>& lines, int axis) const {
    return slope_weights(scheme_.order, terms.transport[axis], terms.drift[axis],
                         lines[axis].line());
  }

  void add_line(const StencilLine& along, const LineRates& rates, double factor = 1) {
    for (int k = -along.back.reach.points(); k <= along.ahead.reach.points(); ++k) {
      if (k == 0 || rates[k] == 0) continue;
      const auto& [reach, exit_at] = k < 0 ? along.back : along.ahead;
      const bool is_crossing = std::abs(k) > reach.nodes && reach.end == LineEnd::exit;
      const double steps = is_crossing ? std::copysign(reach.nodes + reach.fraction, k) : k;
      row_.push_back({{steps * along.step[0], steps * along.step[1]},
                      factor * rates[k],
                      is_crossing ? std::optional(exit_at) : std::nullopt});
    }
  }

  /// Returns false, having added nothing, if the product would reach into a curved exit.
  bool add_slope_product(double mixed, const std::array<StencilLine, 2>& lines,
                         const LineRates& along_i, const LineRates& along_j) {
    const auto for_each_node = [&](auto visit) {
      for (int j = -lines[1].back.reach.points(); j <= lines[1].ahead.reach.points(); ++j) {
        for (int i = -lines[0].back.reach.points(); i <= lines[0].ahead.reach.points(); ++i) {
          const double weight = along_i[i] * along_j[j];
          if (std::abs(weight) > 1e-14) visit(GridIndex{node_[0] + i, node_[1] + j}, weight);
        }
      }
    };
    bool clear = !lines[0].is_cut() && !lines[1].is_cut();
    for_each_node([&](const GridIndex& node, double) {
      const GridIndex at = cells_.wrapped(node);
      clear = clear && !cells_.is_masked(at) && (!cells_.is_stopped(at) || cells_.is_on_side(at));
    });
    if (!clear) return false;
    for_each_node([&](const GridIndex& node, double weight) {
      const GridIndex at = cells_.wrapped(node);
      row_.push_back({{1.0 * (node[0] - node_[0]), 1.0 * (node[1] - node_[1])},
                      mixed * weight,
                      cells_.is_stopped(at) ? std::optional(cells_.point(at)) : std::nullopt});
    });
    return true;
  }

  void add_second_difference(const StencilLine& along, double factor) {
    add_line(along, curvature_weights(along.line()), factor);
  }

  StencilLine diagonal(double mixed) const { return stencil_line({1, mixed > 0 ? 1 : -1}); }

  void add_diagonal_term(double mixed, const std::array<StencilLine, 2>& lines) {
    const auto room = [](const StencilLine& along) {
      return along.back.reach.points() + along.ahead.reach.points();
    };
    StencilLine along = diagonal(mixed);
    // Either diagonal is consistent; the other one serves where this one is cut short.
    if (room(along) < 2 && room(diagonal(-mixed)) > room(along)) along = diagonal(-mixed);
    if (room(along) < 2) return;
    const double weight = mixed * along.step[1] / 2;
    add_second_difference(along, weight);
    for (const StencilLine& axis : lines) add_second_difference(axis, -weight);
  }

  void add_monotone_mixed_term(Terms& terms) {
    // A little is left on each axis, so that no edge becomes impassable.
    const double moved = std::min({std::abs(terms.mixed) / 2, 0.95 * terms.transport[0].diffusion,
                                   0.95 * terms.transport[1].diffusion});
    add_second_difference(diagonal(terms.mixed), moved);
    for (mesh::Transport& transport : terms.transport) transport.diffusion -= moved;
  }

  const CutCells& cells_;
  const Region& region_;
  const Grid& grid_;
  const Scheme& scheme_;
  GridIndex node_;
  std::vector<StencilPoint>& row_;
};

}  // namespace

std::vector<StencilPoint> equation_at(const CutCells& cells, const Scheme& scheme,
                                      const GridIndex& node, const PlaneCoefficients& coefficients,
                                      std::vector<StencilPoint> spare) {
  spare.clear();
  Equation(cells, scheme, node, spare).add(coefficients);
  return spare;
}

}  // namespace dynkin::backward
