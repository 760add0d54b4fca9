// The current of the paths that take one exit. With G the time that paths spend at each row and q
// the chance of that exit, a link carries the flux G_i rate_ij q_j. Each link is laid along the
// grid's lines, so the fluxes through the faces between nodes are conserved exactly, whatever the
// scheme.
#pragma once

#include <array>
#include <vector>

#include "solver/backward/generator/discretisation.hpp"
#include "solver/backward/region/fitted_coordinates.hpp"

namespace dynkin::backward {

/// Whole on every rank.
class ExitCurrent {
 public:
  /// A place, by node indices that need not be whole.
  using Place = std::array<double, 2>;

  /// The discretisation must outlive it. Only one node in `stride` is told apart. Collective.
  ExitCurrent(const Discretisation& discretisation, Topology topology, int stride,
              const Vector& occupation, const Vector& chance, int exit);

  /// The mean number of faces that the current crosses on its way, over that across the whole grid.
  double detour() const;

  /// The flux per unit length at a node, in the discretisation's coordinates.
  PlanePoint at(const GridIndex& node) const;

  /// From their sources to the exit, with equal shares of the flux between them.
  std::vector<std::vector<PlanePoint>> streamlines(int count) const;

 private:
  void add_link(GridIndex from, GridIndex to, double flux);
  void add_leg(GridIndex from, int axis, int steps, double flux);
  double face(int axis, GridIndex node) const;
  Place velocity(const Place& place) const;
  PlanePoint point(const Place& place) const;
  std::vector<Place> seeds(int count) const;
  std::vector<PlanePoint> traced_back(Place place) const;

  const Discretisation& discretisation_;
  Topology topology_;
  int stride_;
  Patch all_;
  std::array<Vector, 2> faces_;  // from each node to the next on an axis
  Vector arrivals_;              // at the exit, by the nearest node
  double total_ = 0;
};

}  // namespace dynkin::backward
