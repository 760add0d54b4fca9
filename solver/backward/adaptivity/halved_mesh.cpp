#include "solver/backward/adaptivity/halved_mesh.hpp"

#include <algorithm>
#include <cmath>

#include "solver/backward/adaptivity/masks.hpp"
#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/chain/collocation.hpp"
#include "solver/backward/diffusion/assembly.hpp"

namespace dynkin::backward {

namespace {

std::optional<NodeMask> tube_mask(const Region& region, const Discretisation& mesh,
                                  const Vector& occupation, double least_visits,
                                  const std::array<std::vector<double>, 2>& axes) {
  const Generator& generator = mesh.generator;
  const auto nodes = static_cast<double>(axes[0].size() * axes[1].size());
  if (nodes > tuning::tubes.most_nodes) return std::nullopt;
  Vector visits = generator.total_rates();
  for (std::size_t i = 0; i < visits.size(); ++i) visits[i] = std::abs(visits[i] * occupation[i]);
  std::vector<char> important;
  for (const double count : whole_vector(generator.sharing(), visits))
    important.push_back(count >= least_visits ? 1 : 0);

  const Vector times = whole_vector(generator.sharing(), generator.on_live_rows(occupation));
  const auto hub = static_cast<int>(std::ranges::max_element(times) - times.begin());
  PlanePoint place{};
  Patch{{0, 0}, mesh.nodes()}.for_each([&](const GridIndex& node) {
    if (mesh.row_at(node) == hub) place = mesh.point(node);
  });
  std::optional<NodeMask> mask =
      mask_about(region, mesh, important, place, axes, mesh.order().value() / 2 + 1);
  const bool fits =
      mask && static_cast<double>(std::ranges::count(mask->kept, 1)) <= tuning::tubes.most_rows;
  return fits ? mask : std::nullopt;
}

}  // namespace

std::optional<Discretisation> halved_mesh(const Truncation& truncation, const Discretisation& mesh,
                                          const Vector& occupation, double least_visits) {
  const Region& region = truncation.region;
  if (region.dimension() == 1 || mesh.is_whole_lattice()) return std::nullopt;
  if (const auto& own = mesh.collocation) {
    if (own->period != GridIndex{1, 1})
      return std::nullopt;  // a restart would lose the residue class
    GradedLattice lattice =
        bisected({mesh.axes, own->step, own->period, std::nullopt, own->lands_deep, own->tail});
    if (lattice.axes == mesh.axes) return std::nullopt;
    lattice.mask = tube_mask(region, mesh, occupation, least_visits, lattice.axes);
    if (!lattice.mask) return std::nullopt;
    return collocate_chain(region, lattice, own->degree, Sharing::all_ranks);
  }
  const auto& [coarse, order, is_fitted] = mesh.differences.value();
  const Grid grid{Axis(coarse[0].map(), 2 * coarse[0].cells()),
                  Axis(coarse[1].map(), 2 * coarse[1].cells())};
  const auto mask =
      tube_mask(region, mesh, occupation, least_visits, {grid[0].nodes(), grid[1].nodes()});
  if (!mask) return std::nullopt;
  return discretise_diffusion(
      region, grid, {order, false, truncation.has_traps, Sharing::all_ranks, truncation.has_kinks},
      mask);
}

}  // namespace dynkin::backward
