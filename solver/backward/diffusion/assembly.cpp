#include "solver/backward/diffusion/assembly.hpp"

#include <algorithm>
#include <cmath>

#include "models/coefficients.hpp"
#include "solver/backward/diffusion/cut_cells.hpp"
#include "solver/backward/diffusion/exit_closure.hpp"
#include "solver/backward/diffusion/grid_rows.hpp"
#include "solver/backward/diffusion/kink_filter.hpp"
#include "solver/backward/diffusion/probe.hpp"
#include "solver/backward/generator/traps.hpp"

namespace dynkin::backward {

namespace {

/// The line through a node in one direction.
struct StencilLine {
  GridIndex step{};
  StencilExtent back;
  StencilExtent ahead;
  double bend = 0;

  Line line() const { return {back.reach, ahead.reach, bend}; }
  bool is_cut() const { return back.reach.fraction < 1 || ahead.reach.fraction < 1; }
  bool starts_on_side() const { return back.reach.points() == 0 || ahead.reach.points() == 0; }
};

/// The coefficients at a node, in index units.
struct Terms {
  std::array<mesh::Transport, 2> transport{};
  PlanePoint drift{};
  double mixed = 0;
};

class Assembler {
 public:
  Assembler(const Region& region, const Grid& grid, const Scheme& scheme, const GridRows& rows,
            const std::optional<NodeMask>& mask)
      : region_(region),
        grid_(grid),
        scheme_(scheme),
        rows_(rows),
        hub_(mask ? rows.row_of(mask->hub) : -1),
        cells_(region, grid, stencil_hull(), mask),
        builder_(static_cast<int>(region.problem().exits.size()), scheme.sharing,
                 rows.first_row()) {
    builder_.reserve(rows.own_count(), 2 * scheme.order + 1);
    if (scheme.filter_kinks) kinks_.emplace(region, grid, rows.hull());
  }

  Generator generator() && {
    const Patch& hull = rows_.hull();
    std::vector<PlanePoint> points(hull.count[0]);
    for (int j = hull.first[1]; j < hull.first[1] + hull.count[1]; ++j) {
      for (int i = 0; i < hull.count[0]; ++i) points[i] = cells_.point({hull.first[0] + i, j});
      const std::vector<PlaneCoefficients> coefficients = region_.coefficients().at(points);
      for (int i = 0; i < hull.count[0]; ++i) {
        node_ = {hull.first[0] + i, j};
        if (!rows_.owns(node_)) continue;
        const bool stopped = cells_.is_stopped(node_);
        if (stopped) {
          stop(points[i], 1);
        } else if (node_[0] == 0 && region_.topology() == Topology::disc) {
          add_pole();
        } else {
          const PlaneCoefficients sampled = validated(coefficients[i]);
          add_equation(mapped(kinks_ ? kinks_->at(node_, sampled) : sampled));
          write_row();
        }
        builder_.finish_row(node_, !stopped);
      }
    }
    Generator generator = std::move(builder_).generator();
    if (hub_ >= 0) generator.matrix.hub = hub_;
    return generator;
  }

 private:
  Patch stencil_hull() const {
    const GridIndex nodes{grid_[0].cells() + 1, grid_[1].cells() + 1};
    return region_.topology() == Topology::box
               ? rows_.hull().grown(scheme_.order, scheme_.order, nodes)
               : Patch{{0, 0}, nodes};
  }

  /// A formula such as x log x has only a limit on a side, so it is taken just inside.
  PlaneCoefficients validated(const PlaneCoefficients& found) const {
    if (is_valid(found)) return found;
    PlanePoint point = cells_.point(node_);
    for (int axis = 0; axis < region_.dimension(); ++axis) {
      const int last = grid_[axis].cells();
      const int inner = node_[axis] == 0 ? 1 : node_[axis] == last ? last - 1 : node_[axis];
      point[axis] += 1e-11 * (grid_[axis].nodes()[inner] - point[axis]);
    }
    if (const FittedCoordinates* fitted = region_.fitted())
      require_valid(fitted->typed_model, fitted->case_point(point));
    require_valid(region_.problem().model, point);
    return region_.coefficients().at(point);
  }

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
    if (found.back.reach.end != LineEnd::wall && found.ahead.reach.end != LineEnd::wall)
      return found;
    for (int k = -found.back.reach.nodes; k <= found.ahead.reach.nodes; ++k) {
      for (const int axis : {0, 1}) {
        if (step[axis] != 0)
          found.bend =
              std::max(found.bend, std::abs(grid_[axis].bend(cells_.wrapped(
                                       {node_[0] + k * step[0], node_[1] + k * step[1]})[axis])));
      }
    }
    return found;
  }

  void stop(const PlanePoint& at, double rate) { builder_.stop(region_.shares(at), rate, at); }

  /// Both copies of an angle's seam have the equation, and share the links to it.
  void link(const GridIndex& unwrapped, double rate) {
    if (unwrapped == node_) return;
    const GridIndex to = cells_.wrapped(unwrapped);
    const auto row = [&](const GridIndex& node) {
      return cells_.is_masked(node) ? hub_ : rows_.row_of(node);
    };
    const bool is_seam = to[1] == 0 && region_.topology() != Topology::box;
    builder_.link(row(to), is_seam ? rate / 2 : rate);
    if (is_seam) builder_.link(row({to[0], grid_[1].cells()}), rate / 2);
  }

  void write_row() {
    for (const auto& [offset, rate, exit_at] : row_) {
      if (exit_at) {
        stop(*exit_at, rate);
      } else {
        link({node_[0] + static_cast<int>(offset[0]), node_[1] + static_cast<int>(offset[1])},
             rate);
      }
    }
    row_.clear();
  }

  /// Paths pass the pole at once. Its value is the mean, over all diameters, of the polynomial
  /// through the nodes on either side; the first of its copies holds it for the others.
  void add_pole() {
    constexpr double instant = 1e30;
    if (node_[1] > 0)
      return builder_.link(cells_.is_masked({0, 0}) ? hub_ : rows_.row_of({0, 0}), instant);
    const int half = std::min(scheme_.order / 2, grid_[0].cells() - 1);
    const mesh::Weights& difference = mesh::difference_weights(2 * half);
    for (int i = 1; i <= half; ++i) {
      for (int j = 0; j < grid_[1].cells(); ++j)
        link({i, j}, -instant * difference[half + i] / difference[half]);
    }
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

  void add_equation(Terms terms) {
    std::array<StencilLine, 2> lines{
        stencil_line({1, 0}), region_.dimension() == 2 ? stencil_line({0, 1}) : StencilLine{}};
    const bool on_side = lines[0].starts_on_side() || lines[1].starts_on_side();
    if (terms.mixed != 0 && scheme_.force_monotone && !on_side) add_monotone_mixed_term(terms);
    std::array<LineRates, 2> rates;
    for (int axis = 0; axis < region_.dimension(); ++axis) {
      rates[axis] =
          line_rates(scheme_.order, terms.transport[axis], terms.drift[axis], lines[axis].line());
      add_line(lines[axis], rates[axis]);
    }
    if (scheme_.force_monotone) return;

    const auto slope = [&](int axis) {
      return slope_weights(scheme_.order, terms.transport[axis], terms.drift[axis],
                           lines[axis].line());
    };
    const auto& [along_i, along_j] = terms.transport;
    IndexOperator wanted{{along_i.velocity - rates[0].slope, along_j.velocity - rates[1].slope},
                         {along_i.diffusion, along_j.diffusion},
                         terms.mixed};
    for (int axis = 0; axis < region_.dimension(); ++axis) {
      if (!lines[axis].starts_on_side()) continue;
      const int end = lines[axis].back.reach.points() == 0 ? 0 : 1;
      if (region_.side({axis, end}).is_open() || lines[1 - axis].starts_on_side()) return;
      if (terms.mixed == 0) continue;
      // Zero flux prescribes u_n = -C u_t / (2 D_n).
      const double tilt = -terms.mixed / (2 * terms.transport[axis].diffusion);
      add_line(lines[1 - axis], slope(1 - axis), rates[axis].slope * tilt);
      wanted.slope[1 - axis] += rates[axis].slope * tilt;
    }
    const bool has_product =
        terms.mixed == 0 || ((scheme_.order > 2 || on_side) &&
                             add_slope_product(terms.mixed, lines, slope(0), slope(1)));
    if (!has_product) add_diagonal_term(terms.mixed, lines);
    if (scheme_.order == 2 || region_.dimension() == 1 || !region_.has_inner_exits() ||
        (has_product && !lines[0].is_cut() && !lines[1].is_cut()))
      return;
    std::ranges::copy(closure_rates(cells_, node_, scheme_.order, row_, wanted, terms.drift),
                      std::back_inserter(row_));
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
    add_line(along, curvature_weights(2, along.line()), factor);
  }

  StencilLine diagonal(double mixed) const { return stencil_line({1, mixed > 0 ? 1 : -1}); }

  void add_diagonal_term(double mixed, const std::array<StencilLine, 2>& lines) {
    const auto room = [](const StencilLine& along) {
      return along.back.reach.points() + along.ahead.reach.points();
    };
    StencilLine along = diagonal(mixed);
    // Either diagonal is consistent; the other one serves where this one is cut short.
    if (room(along) < scheme_.order && room(diagonal(-mixed)) > room(along))
      along = diagonal(-mixed);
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

  const Region& region_;
  const Grid& grid_;
  const Scheme& scheme_;
  const GridRows& rows_;
  int hub_;
  CutCells cells_;
  std::optional<KinkFilter> kinks_;
  GeneratorBuilder builder_;
  GridIndex node_{};
  std::vector<StencilPoint> row_;
};

}  // namespace

Discretisation discretise_diffusion(const Region& region, const Grid& grid, const Scheme& scheme,
                                    const std::optional<NodeMask>& mask) {
  Discretisation result;
  result.axes = {grid[0].nodes(), grid[1].nodes()};
  result.differences = {grid, scheme.order};
  result.mask = mask;
  const GridRows rows(result.nodes(), scheme.sharing, mask);
  const auto assemble = [&](const Scheme& by) {
    return Assembler(region, grid, by, rows, mask).generator();
  };
  result.owned = rows.piece();
  result.row_at = [rows](const GridIndex& node) { return rows.row_of(node); };
  result.generator = assemble(scheme);
  for (const PlanePoint& start : region.starts()) {
    result.starts.push_back(
        probe_at(region, grid, rows, start, scheme.force_monotone ? 2 : scheme.order + 2));
  }
  if (!scheme.look_for_traps) return result;
  const std::vector<char> trapped = scheme.force_monotone
                                        ? find_traps(result.generator)
                                        : find_traps(assemble({2, true, false, scheme.sharing}));
  return with_traps_stopped(std::move(result), trapped);
}

}  // namespace dynkin::backward
