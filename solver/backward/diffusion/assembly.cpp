#include "solver/backward/diffusion/assembly.hpp"

#include <algorithm>
#include <cmath>

#include "solver/backward/diffusion/kink_filter.hpp"
#include "solver/backward/diffusion/probe.hpp"
#include "solver/backward/diffusion/terrain.hpp"
#include "solver/backward/traps.hpp"

namespace dynkin {

namespace {

/// The line through a node in one direction.
struct View {
  Site step{};
  Sight back;
  Sight ahead;
  double bend = 0;

  Line line() const { return {back.reach, ahead.reach, bend}; }
  bool starts_on_side() const { return back.reach.points() == 0 || ahead.reach.points() == 0; }
};

/// The coefficients at a node, in index units.
struct Terms {
  std::array<Transport, 2> transport{};
  Point drift{};
  double mixed = 0;
};

class Assembler {
 public:
  Assembler(const Region& region, const Grid& grid, const Scheme& scheme,
            const Partition& partition, Generator& generator)
      : region_(region),
        grid_(grid),
        scheme_(scheme),
        partition_(partition),
        terrain_(region, grid,
                 partition.owned().grown(scheme.order, scheme.order,
                                         {grid[0].cells() + 1, grid[1].cells() + 1})),
        row_(generator) {
    if (scheme.filter_kinks) kinks_.emplace(region, grid, partition.owned());
  }

  void add_rows() {
    const Patch& owned = partition_.owned();
    std::vector<Point> points(owned.count[0]);
    for (int j = owned.first[1]; j < owned.first[1] + owned.count[1]; ++j) {
      for (int i = 0; i < owned.count[0]; ++i) points[i] = terrain_.point({owned.first[0] + i, j});
      const std::vector<Coefficients> coefficients = region_.coefficients().at(points);
      for (int i = 0; i < owned.count[0]; ++i) {
        site_ = {owned.first[0] + i, j};
        const bool stopped = terrain_.is_stopped(site_);
        if (stopped) {
          stop(points[i], 1);
        } else {
          const Coefficients sampled = validated(coefficients[i]);
          add_equation(mapped(kinks_ ? kinks_->at(site_, sampled) : sampled));
        }
        row_.finish(site_, !stopped);
      }
    }
  }

 private:
  /// A formula such as x log x has only a limit on a side, so it is taken just inside.
  Coefficients validated(const Coefficients& found) const {
    if (is_valid(found)) return found;
    Point point = terrain_.point(site_);
    for (int axis = 0; axis < region_.dimension(); ++axis) {
      const int last = grid_[axis].cells();
      const int inner = site_[axis] == 0 ? 1 : site_[axis] == last ? last - 1 : site_[axis];
      point[axis] += 1e-11 * (grid_[axis].nodes()[inner] - point[axis]);
    }
    require_valid(region_.problem().model, point);
    return region_.coefficients().at(point);
  }

  Terms mapped(const Coefficients& model) const {
    Terms terms;
    for (int axis = 0; axis < region_.dimension(); ++axis) {
      const Axis& line = grid_[axis];
      const int i = site_[axis];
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

  View view(const Site& step) const {
    const Site reverse{-step[0], -step[1]};
    const int half = scheme_.order / 2;
    View found{step, terrain_.look(site_, reverse, half), terrain_.look(site_, step, half)};
    if (found.back.reach.points() < half) found.ahead = terrain_.look(site_, step, scheme_.order);
    if (found.ahead.reach.points() < half)
      found.back = terrain_.look(site_, reverse, scheme_.order);
    if (found.back.reach.end != LineEnd::wall && found.ahead.reach.end != LineEnd::wall)
      return found;
    for (int k = -found.back.reach.nodes; k <= found.ahead.reach.nodes; ++k) {
      for (const int axis : {0, 1}) {
        if (step[axis] != 0)
          found.bend =
              std::max(found.bend, std::abs(grid_[axis].bend(site_[axis] + k * step[axis])));
      }
    }
    return found;
  }

  void stop(const Point& at, double rate) { row_.stop(region_.shares(at), rate, at); }

  void add_line(const View& along, const LineRates& rates, double factor = 1) {
    for (int k = -along.back.reach.points(); k <= along.ahead.reach.points(); ++k) {
      if (k == 0 || rates[k] == 0) continue;
      const Sight& sight = k < 0 ? along.back : along.ahead;
      if (std::abs(k) > sight.reach.nodes) {
        stop(sight.exit_at, factor * rates[k]);
      } else {
        const Site to{site_[0] + k * along.step[0], site_[1] + k * along.step[1]};
        row_.link(partition_.row_of(to), factor * rates[k]);
      }
    }
  }

  void add_equation(Terms terms) {
    std::array<View, 2> views{view({1, 0}), region_.dimension() == 2 ? view({0, 1}) : View{}};
    const bool on_side = views[0].starts_on_side() || views[1].starts_on_side();
    if (terms.mixed != 0 && scheme_.force_monotone && !on_side) add_monotone_mixed_term(terms);
    std::array<LineRates, 2> rates;
    for (int axis = 0; axis < region_.dimension(); ++axis) {
      rates[axis] =
          line_rates(scheme_.order, terms.transport[axis], terms.drift[axis], views[axis].line());
      add_line(views[axis], rates[axis]);
    }
    if (terms.mixed == 0 || scheme_.force_monotone) return;

    const auto slope = [&](int axis) {
      return slope_weights(scheme_.order, terms.transport[axis], terms.drift[axis],
                           views[axis].line());
    };
    for (const int axis : {0, 1}) {
      if (!views[axis].starts_on_side()) continue;
      const int end = views[axis].back.reach.points() == 0 ? 0 : 1;
      if (region_.side({axis, end}).is_open() || views[1 - axis].starts_on_side()) return;
      // Zero flux prescribes u_n = -C u_t / (2 D_n).
      const double tilt = -terms.mixed / (2 * terms.transport[axis].diffusion);
      add_line(views[1 - axis], slope(1 - axis), rates[axis].slope * tilt);
    }
    if ((scheme_.order > 2 || on_side) && add_slope_product(terms.mixed, views, slope(0), slope(1)))
      return;
    add_diagonal_term(terms.mixed, views);
  }

  /// Returns false, having added nothing, if the product would reach into a curved exit.
  bool add_slope_product(double mixed, const std::array<View, 2>& views, const LineRates& along_i,
                         const LineRates& along_j) {
    const auto for_each_node = [&](auto visit) {
      for (int j = -views[1].back.reach.points(); j <= views[1].ahead.reach.points(); ++j) {
        for (int i = -views[0].back.reach.points(); i <= views[0].ahead.reach.points(); ++i) {
          const double weight = along_i[i] * along_j[j];
          if (std::abs(weight) > 1e-14) visit(Site{site_[0] + i, site_[1] + j}, weight);
        }
      }
    };
    bool clear = std::ranges::all_of(views, [](const View& v) {
      return v.back.reach.fraction == 1 && v.ahead.reach.fraction == 1;
    });
    for_each_node([&](const Site& node, double) {
      clear = clear && (!terrain_.is_stopped(node) || terrain_.is_on_side(node));
    });
    if (!clear) return false;
    for_each_node([&](const Site& node, double weight) {
      if (terrain_.is_stopped(node)) {
        stop(terrain_.point(node), mixed * weight);
      } else {
        row_.link(partition_.row_of(node), mixed * weight);
      }
    });
    return true;
  }

  void add_second_difference(const View& along, double factor) {
    add_line(along, curvature_weights(scheme_.order, along.line()), factor);
  }

  View diagonal(double mixed) const { return view({1, mixed > 0 ? 1 : -1}); }

  void add_diagonal_term(double mixed, const std::array<View, 2>& views) {
    const auto room = [](const View& along) {
      return along.back.reach.points() + along.ahead.reach.points();
    };
    View along = diagonal(mixed);
    // Either diagonal is consistent; the other one serves where this one is cut short.
    if (room(along) < scheme_.order && room(diagonal(-mixed)) > room(along))
      along = diagonal(-mixed);
    if (room(along) < 2) return;
    const double weight = mixed * along.step[1] / 2;
    add_second_difference(along, weight);
    for (const View& axis : views) add_second_difference(axis, -weight);
  }

  void add_monotone_mixed_term(Terms& terms) {
    // A little is left on each axis, so that no edge becomes impassable.
    const double moved = std::min({std::abs(terms.mixed) / 2, 0.95 * terms.transport[0].diffusion,
                                   0.95 * terms.transport[1].diffusion});
    add_second_difference(diagonal(terms.mixed), moved);
    for (Transport& transport : terms.transport) transport.diffusion -= moved;
  }

  const Region& region_;
  const Grid& grid_;
  const Scheme& scheme_;
  const Partition& partition_;
  Terrain terrain_;
  std::optional<KinkFilter> kinks_;
  RowBuilder row_;
  Site site_{};
};

Generator assemble(const Region& region, const Grid& grid, const Scheme& scheme,
                   const Partition& partition) {
  Generator generator;
  generator.exit_count = static_cast<int>(region.problem().exits.size());
  RateMatrix& matrix = generator.matrix;
  matrix.sharing = scheme.sharing;
  matrix.first_row = partition.row_of(partition.owned().first);
  const long rows = partition.owned().size();
  matrix.offsets.reserve(rows + 1);
  matrix.leak.reserve(rows);
  matrix.sites.reserve(rows);
  matrix.columns.reserve(rows * (2 * scheme.order + 1));
  matrix.rates.reserve(rows * (2 * scheme.order + 1));
  Assembler(region, grid, scheme, partition, generator).add_rows();
  return generator;
}

}  // namespace

Discretisation discretise_diffusion(const Region& region, const Grid& grid, const Scheme& scheme) {
  Discretisation result;
  result.axes = {grid[0].nodes(), grid[1].nodes()};
  result.grid = grid;
  result.order = scheme.order;
  const Partition partition(result.nodes(), scheme.sharing, scheme.whole_columns);
  result.owned = partition.owned();
  result.row_at = [partition](const Site& site) { return partition.row_of(site); };
  result.generator = assemble(region, grid, scheme, partition);
  for (const Point& start : region.problem().starts) {
    result.starts.push_back(
        probe_at(region, grid, partition, start, scheme.force_monotone ? 2 : scheme.order + 2));
  }
  if (scheme.look_for_traps) {
    const Scheme monotone{2, true, false, scheme.sharing, scheme.whole_columns};
    stop_traps(result, scheme.force_monotone
                           ? find_traps(result.generator)
                           : find_traps(assemble(region, grid, monotone, partition)));
  }
  return result;
}

}  // namespace dynkin
