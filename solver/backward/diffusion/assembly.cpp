#include "solver/backward/diffusion/assembly.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "models/coefficients.hpp"
#include "solver/backward/diffusion/cut_cells.hpp"
#include "solver/backward/diffusion/equation.hpp"
#include "solver/backward/diffusion/grid_rows.hpp"
#include "solver/backward/diffusion/kink_filter.hpp"
#include "solver/backward/diffusion/probe.hpp"
#include "solver/backward/generator/rewards.hpp"
#include "solver/backward/generator/traps.hpp"

namespace dynkin::backward {

namespace {

/// A formula such as x log x has only a limit on a side, so it is taken just inside.
PlanePoint just_inside(const Grid& grid, const GridIndex& node) {
  PlanePoint point{grid[0].nodes()[node[0]], grid[1].nodes()[node[1]]};
  for (const int axis : {0, 1}) {
    const int last = grid[axis].cells();
    if (last == 0) continue;
    const int inner = node[axis] == 0 ? 1 : node[axis] == last ? last - 1 : node[axis];
    point[axis] += 1e-11 * (grid[axis].nodes()[inner] - point[axis]);
  }
  return point;
}

Payoffs grid_payoffs(const Region& region, const Discretisation& discretisation,
                     const Scheme& scheme, const Patch& hull) {
  const Grid& grid = discretisation.differences.value().grid;
  const Tape integrands = integrand_tape(region.problem());
  std::optional<KinkFilter> kinks;
  if (scheme.filter_kinks && integrands.output_count() > 0) kinks.emplace(region, grid, hull);
  return payoffs_on(region.problem(), discretisation, [&](int row, std::span<double> values) {
    const GridIndex& node = discretisation.generator.matrix.indices[row];
    if (!std::isfinite(std::reduce(values.begin(), values.end())))
      integrands.evaluate(just_inside(grid, node), values);
    if (kinks) kinks->average(node, integrands, values);
  });
}

class Assembler {
 public:
  /// For the rows from `first` to before `end`.
  Assembler(const Region& region, const Grid& grid, const Scheme& scheme, const GridRows& rows,
            const std::optional<NodeMask>& mask, GeneratorBuilder& builder, int first, int end)
      : region_(region),
        grid_(grid),
        scheme_(scheme),
        rows_(rows),
        run_{first, end},
        lines_(rows.lines_of(first, end)),
        hub_(mask ? rows.row_of(mask->hub) : -1),
        cells_(region, grid, stencil_hull(), mask),
        builder_(builder) {
    if (scheme.filter_kinks) kinks_.emplace(region, grid, lines_);
  }

  void add_rows() {
    std::vector<PlanePoint> points(lines_.count[0]);
    for (int j = lines_.first[1]; j < lines_.first[1] + lines_.count[1]; ++j) {
      for (int i = 0; i < lines_.count[0]; ++i) points[i] = cells_.point({lines_.first[0] + i, j});
      const std::vector<PlaneCoefficients> coefficients = region_.coefficients().at(points);
      for (int i = 0; i < lines_.count[0]; ++i) {
        node_ = {lines_.first[0] + i, j};
        if (const int row = rows_.row_of(node_); row < run_[0] || row >= run_[1]) continue;
        const bool stopped = cells_.is_stopped(node_);
        if (stopped) {
          stop(points[i], 1);
        } else if (node_[0] == 0 && region_.topology() == Topology::disc) {
          add_pole();
        } else {
          const PlaneCoefficients sampled = validated(coefficients[i]);
          row_ = equation_at(cells_, scheme_, node_, kinks_ ? kinks_->at(node_, sampled) : sampled,
                             std::move(row_));
          write_row();
        }
        builder_.finish_row(node_, !stopped);
      }
    }
  }

 private:
  Patch stencil_hull() const {
    const GridIndex nodes{grid_[0].cells() + 1, grid_[1].cells() + 1};
    return region_.topology() == Topology::box ? lines_.grown(scheme_.order, scheme_.order, nodes)
                                               : Patch{{0, 0}, nodes};
  }

  PlaneCoefficients validated(const PlaneCoefficients& found) const {
    if (is_valid(found)) return found;
    const PlanePoint point = just_inside(grid_, node_);
    if (const FittedCoordinates* fitted = region_.fitted())
      require_valid(fitted->typed_model, fitted->case_point(point));
    require_valid(region_.problem().model, point);
    return region_.coefficients().at(point);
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

  const Region& region_;
  const Grid& grid_;
  const Scheme& scheme_;
  const GridRows& rows_;
  std::array<int, 2> run_;
  Patch lines_;
  int hub_;
  CutCells cells_;
  std::optional<KinkFilter> kinks_;
  GeneratorBuilder& builder_;
  GridIndex node_{};
  std::vector<StencilPoint> row_;
};

}  // namespace

Discretisation discretise_diffusion(const Region& region, const Grid& grid, const Scheme& scheme,
                                    const std::optional<NodeMask>& mask) {
  Discretisation result;
  result.axes = {grid[0].nodes(), grid[1].nodes()};
  result.differences = {grid, scheme.order, region.fitted() != nullptr};
  result.mask = mask;
  const GridRows rows(result.nodes(), scheme.sharing, mask);
  const auto assemble = [&](const Scheme& by) {
    Generator generator =
        built_in_runs(static_cast<int>(region.problem().exits.size()), by.sharing, rows.own(),
                      2 * by.order + 1, [&](GeneratorBuilder& builder, int first, int end) {
                        Assembler(region, grid, by, rows, mask, builder, first, end).add_rows();
                      });
    if (mask) generator.matrix.hub = rows.row_of(mask->hub);
    return generator;
  };
  result.owned = rows.piece();
  result.row_at = [rows](const GridIndex& node) { return rows.row_of(node); };
  result.generator = assemble(scheme);
  result.starts = start_probes(region.problem(), [&](std::size_t s) {
    return probe_at(region, grid, rows, region.starts()[s],
                    scheme.force_monotone ? 2 : scheme.order + 2);
  });
  result.payoffs = grid_payoffs(region, result, scheme, rows.hull());
  if (!scheme.look_for_traps || region.timeline() != nullptr) return result;
  const std::vector<char> trapped = scheme.force_monotone
                                        ? find_traps(result.generator)
                                        : find_traps(assemble({2, true, false, scheme.sharing}));
  return with_traps_stopped(std::move(result), trapped);
}

}  // namespace dynkin::backward
