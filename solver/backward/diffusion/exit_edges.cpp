#include "solver/backward/diffusion/exit_edges.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "mesh/gauss.hpp"
#include "mesh/stencil.hpp"
#include "models/geometry/bisection.hpp"
#include "solver/backward/diffusion/cut_cells.hpp"

namespace dynkin::backward {

namespace {

constexpr int widest_half = 4;

/// Where the outcome changes, between a stopped node and the next on an axis.
struct ExitEdge {
  GridIndex node;
  int axis = 0;
  double fraction = 0;
};

GridIndex stepped(GridIndex node, int axis, int steps) {
  node[axis] += steps;
  return node;
}

/// What each of 2 * half nodes gains, for a unit step at this fraction of their middle cell: the
/// Euler-Maclaurin terms that make the sum over nodes of a polynomial times the step its integral.
mesh::Weights step_corrections(int half, double fraction) {
  const auto integrals_from = [&](double from) {
    mesh::Weights sum{};
    for (const auto& [place, weight] : mesh::four_gauss_points) {
      mesh::Weights offsets{};
      for (int k = 0; k < 2 * half; ++k) offsets[k] = k + 1 - half - std::lerp(from, 1, place);
      const mesh::Weights values =
          mesh::polynomial_stencil(std::span(offsets).first(2 * half)).value;
      for (int k = 0; k < 2 * half; ++k) sum[k] += (1 - from) * weight * values[k];
    }
    return sum;
  };
  const mesh::Weights cell = integrals_from(0);
  mesh::Weights gains = integrals_from(fraction);
  for (int k = 0; k < 2 * half; ++k)
    gains[k] += std::reduce(cell.begin(), cell.begin() + k) - (k >= half ? 1 : 0);
  return gains;
}

class EdgeAverage {
 public:
  EdgeAverage(const Region& region, const Discretisation& discretisation)
      : region_(region),
        discretisation_(discretisation),
        all_{{0, 0}, discretisation.nodes()},
        shares_(all_.size()) {
    all_.for_each([&](const GridIndex& node) {
      if (!is_inner_stop(node)) return;
      shares_[all_.offset(node)] = region.shares(discretisation.point(node));
    });
  }

  /// Each edge is averaged along one axis: the one that crosses most edges, or the only one.
  std::vector<Outflow> corrections() const {
    const std::array edges{edges_across(0), edges_across(1)};
    const int main = edges[1].size() > edges[0].size() ? 1 : 0;
    std::vector<Outflow> all;
    for (const int axis : {0, 1}) {
      for (const ExitEdge& edge : edges[axis]) {
        const auto runs_beside = [&](const ExitEdge& other) {
          return std::abs(other.node[1 - axis] - edge.node[1 - axis]) == 1 &&
                 other.node[axis] == edge.node[axis] && other.fraction == edge.fraction;
        };
        if (axis == main || std::ranges::any_of(edges[axis], runs_beside))
          std::ranges::copy(corrections_at(edge), std::back_inserter(all));
      }
    }
    return all;
  }

 private:
  bool is_inner_stop(const GridIndex& node) const {
    return all_.contains(node) && discretisation_.generator.live[discretisation_.row_at(node)] == 0;
  }

  std::vector<ExitEdge> edges_across(int axis) const {
    std::vector<ExitEdge> edges;
    all_.for_each([&](const GridIndex& node) {
      const GridIndex next = stepped(node, axis, 1);
      const std::vector<double>& here = shares_[all_.offset(node)];
      if (!is_inner_stop(node) || !is_inner_stop(next) || here == shares_[all_.offset(next)])
        return;
      const auto differs = [&](double fraction) {
        FractionalIndex place{1.0 * node[0], 1.0 * node[1]};
        place[axis] += fraction;
        return region_.shares(point_at(discretisation_.differences.value().grid, place)) != here;
      };
      edges.push_back({node, axis, geometry::bisect({0, 1}, 40, differs).holds});
    });
    return edges;
  }

  std::vector<Outflow> corrections_at(const ExitEdge& edge) const {
    const auto& [node, axis, fraction] = edge;
    int half = 1;
    while (half < widest_half && is_inner_stop(stepped(node, axis, -half)) &&
           is_inner_stop(stepped(node, axis, half + 1)))
      ++half;
    const std::vector<double>& before = shares_[all_.offset(node)];
    const std::vector<double>& after = shares_[all_.offset(stepped(node, axis, 1))];
    const mesh::Weights gains = step_corrections(half, fraction);
    std::vector<Outflow> outflows;
    for (int k = 0; k < 2 * half; ++k) {
      const GridIndex at = stepped(node, axis, k + 1 - half);
      for (int outcome = 0; outcome < std::ssize(before); ++outcome) {
        if (after[outcome] == before[outcome]) continue;
        outflows.push_back({discretisation_.row_at(at), outcome,
                            gains[k] * (after[outcome] - before[outcome]),
                            discretisation_.point(at)});
      }
    }
    return outflows;
  }

  const Region& region_;
  const Discretisation& discretisation_;
  Patch all_;
  std::vector<std::vector<double>> shares_;  // empty at a free node
};

}  // namespace

Discretisation with_exit_edges(const Region& region, Discretisation discretisation) {
  if (!region.has_inner_exits() || !region.timeline()->has_changing_exits()) return discretisation;
  const std::vector<Outflow> corrections = EdgeAverage(region, discretisation).corrections();
  std::vector<Outflow>& outflows = discretisation.generator.outflows;
  outflows.insert(outflows.end(), corrections.begin(), corrections.end());
  std::ranges::stable_sort(outflows, {}, &Outflow::row);
  return discretisation;
}

}  // namespace dynkin::backward
