// A generator, with the places of its rows and of the starts. Everything after assembly sees only
// this, whatever process it came from.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "mesh/axis.hpp"
#include "models/case.hpp"
#include "models/formulas/tape.hpp"
#include "solver/backward/generator/generator.hpp"
#include "solver/backward/generator/node_mask.hpp"
#include "solver/backward/generator/solid_grid.hpp"
#include "solver/linear/linear_system.hpp"
#include "solver/linear/partition.hpp"

namespace dynkin::backward {

using linear::LinearMethod;
using linear::LinearSystem;
using linear::Patch;

/// The value of a field at a point, as weights on live rows and on the outcomes' boundary values.
struct Probe {
  std::vector<std::pair<int, double>> rows;  ///< global
  std::vector<double> outcomes;
  double at_once = 0;            ///< the share of a random start that lies in the exits
  std::vector<Outflow> stops{};  ///< where the weights on the outcomes lie, with weights for rates

  /// `shares` divides the weight among the outcomes.
  void stop(std::span<const double> shares, double weight, const PlanePoint& at);
};

/// What a path earns, beside the time: the totals' integrands, and the place where it leaves.
struct Payoffs {
  std::vector<Vector> integrands;  ///< per total; 0 on stopped rows
  std::vector<char> endless;       ///< per total: whether it goes on growing in a trap
  Tape exit_point;                 ///< the variables as typed; no outputs without solve.exit_points
  State round_off{};               ///< of each of them: a smaller value is 0
};

/// One for each of the case's starts; or if it has clouds, whose points those are in turn, the
/// weighted sum for each cloud.
std::vector<Probe> start_probes(const Case& problem,
                                const std::function<Probe(std::size_t start)>& probe_of);

/// The finite differences that stand for a diffusion.
struct FiniteDifferences {
  mesh::Grid grid;
  int order = 2;
  bool is_fitted = false;  ///< whether the grid's axes are coordinates fitted to the exits
};

/// The interpolation that stands for the states between the nodes of a graded lattice.
struct Collocation {
  int degree = 1;
  GridIndex step{1, 1};    ///< between states
  GridIndex period{1, 1};  ///< nodes this far apart in an axis's list are of one residue class
  double states = 0;       ///< in the lattice's box
  bool meets_slanted_exit = false;
  bool may_overshoot = false;  ///< jumps can land deeper in such an exit than its first state
  std::optional<PlanePoint> negative_rate{};  ///< a state with one, which the chain can enter
  bool lands_deep = false;                    ///< these two as in its lattice
  double tail = 0;
  double round_off = 0;  ///< of the answers, relative, from cancellation in the rows
};

struct Discretisation {
  Generator generator;
  std::vector<Probe> starts;
  std::array<std::vector<double>, 2> axes;  ///< the nodes, in the plane of the first two variables
  Patch owned;                              ///< the nodes whose fields this rank writes
  std::function<int(const GridIndex&)> row_at;  ///< -1 where there is no state
  std::optional<FiniteDifferences> differences;
  std::optional<Collocation> collocation;
  std::optional<NodeMask> mask{};
  /// With three variables, the nodes of all its rows; `owned` and `row_at` are then not set.
  std::shared_ptr<const SolidGrid> solid{};
  /// Of a mean over time with an escape: the greatest chance of an exit, at any time, from each
  /// row.
  Vector best_exit_chance{};
  LinearMethod method = LinearMethod::subtraction_free;
  Payoffs payoffs{};

  /// Whether its rows are all the states of a chain, within a cut-off.
  bool is_whole_lattice() const { return !differences && !collocation; }
  /// Of the differences or the interpolation.
  std::optional<int> order() const;
  GridIndex nodes() const {
    return {static_cast<int>(axes[0].size()), static_cast<int>(axes[1].size())};
  }
  PlanePoint point(const GridIndex& node) const { return {axes[0][node[0]], axes[1][node[1]]}; }
  PlanePoint point_of_row(int row) const { return point(generator.matrix.indices[row]); }
  /// On all ranks together. Collective.
  long unknowns() const;

  /// A field at each start. Its boundary value is 1 on `outcome` and 0 elsewhere.
  std::vector<double> at_starts(std::span<const double> field, int outcome = -1) const;
  /// The starts' probes, weighted and summed: the source of an adjoint problem.
  Vector start_source(std::span<const double> weights) const;
};

}  // namespace dynkin::backward
