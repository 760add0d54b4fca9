#include "solver/backward/adaptivity/grading.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "mesh/stencil.hpp"
#include "solver/backward/adaptivity/exit_layers.hpp"
#include "solver/backward/adaptivity/parameters.hpp"
#include "solver/backward/adaptivity/pilot.hpp"

namespace dynkin::backward {

namespace {

using tuning::grading;

/// A pilot of the scheme's own order shows the difference that makes the error.
int highest_difference(const Pilot& pilot) {
  return std::max(grading.highest_difference, pilot.discretisation.order().value_or(0) + 1);
}
int difference_order(const Pilot& pilot, int order) {
  return std::min(order + 1, highest_difference(pilot));
}
int sharing_root(const Pilot& pilot, int order) {
  return std::min(order + 1, highest_difference(pilot) + 1);
}

/// The sum of the rates along an axis out of each row, links and outflows alike.
Vector rates_along(const Discretisation& pilot, int axis) {
  const RateMatrix& matrix = pilot.generator.matrix;
  Vector rates = matrix.leak;
  for (int i = 0; i < matrix.rows(); ++i) {
    double along = 0;
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k) {
      if (matrix.indices[matrix.columns[k]][axis] != matrix.indices[i][axis])
        along += std::abs(matrix.rates[k]);
    }
    rates[i] = 2 * along;
  }
  for (const Outflow& outflow : pilot.generator.outflows) {
    const double here = pilot.point(matrix.indices[outflow.row])[axis];
    // A crossing close to a node has a huge rate and no more error than another.
    if (outflow.at[axis] != here)
      rates[outflow.row] +=
          std::min(std::abs(outflow.rate), grading.largest_outflow * rates[outflow.row]);
  }
  return rates;
}

/// Differences along one axis of values at a pilot's nodes, per cell. A lattice's nodes are uneven
/// in the grid's index, so they are divided differences.
class LineDifferences {
 public:
  LineDifferences(const Pilot& pilot, int axis, int order)
      : axis_(axis), order_(order), stride_(axis == 0 ? 1 : pilot.discretisation.nodes()[0]) {
    const std::vector<double> indices = pilot.grid_indices(axis);
    for (int first = 0; first + order < std::ssize(indices); ++first) {
      const double cell = (indices[first + order] - indices[first]) / order;
      mesh::Weights& weights = weights_.emplace_back();
      for (int k = 0; k <= order; ++k) {
        double above = 1;
        double below = 1;
        for (int j = 0; j <= order; ++j) {
          above *= j == 0 ? 1 : j * cell;
          below *= j == k ? 1 : indices[first + k] - indices[first + j];
        }
        weights[k] = above / below;
      }
    }
  }

  /// The size of the difference nearest to a node, less its round-off; 0 on too short an axis.
  double size(const Vector& values, int row, const GridIndex& node) const {
    if (weights_.empty()) return 0;
    const int first =
        std::clamp(node[axis_] - order_ / 2, 0, static_cast<int>(weights_.size()) - 1);
    const double* line = &values[row + (first - node[axis_]) * stride_];
    double sum = 0;
    for (int k = 0; k <= order_; ++k)
      sum += weights_[first][k] * line[static_cast<long>(k) * stride_];
    return std::max(std::abs(sum) - 1e-14 * (1 << order_) * std::abs(values[row]), 0.0);
  }

 private:
  int axis_;
  int order_;
  int stride_;
  std::vector<mesh::Weights> weights_;  // by the first line
};

std::vector<double> line_errors(const Pilot& pilot, int axis, int order) {
  const RateMatrix& matrix = pilot.discretisation.generator.matrix;
  const GridIndex nodes = pilot.discretisation.nodes();
  const Vector rates = rates_along(pilot.discretisation, axis);
  const LineDifferences differences(pilot, axis, difference_order(pilot, order));
  std::vector<double> errors(nodes[axis]);
  for (const Goal& goal : pilot.duals.goals) {
    for (int i = 0; i < matrix.rows(); ++i) {
      if (!(goal.weights[i] > 0)) continue;
      const double error =
          goal.weights[i] * differences.size(goal.field, i, matrix.indices[i]) * rates[i];
      if (std::isfinite(error)) errors[matrix.indices[i][axis]] += error;
    }
  }
  for (int k = 0; k < order / 2 - 1 && pilot.discretisation.differences; ++k) {
    for (const int end : {0, 1}) {
      if (!pilot.region.is_joined({axis, end}))
        errors[end == 0 ? k : nodes[axis] - 1 - k] *= grading.shifted_stencil_penalty;
    }
  }
  return errors;
}

/// How much of the resolution that a rare exit's way out needs is needed at a row. A diffusion's
/// fields are flat to round-off on the plateau, so it is all of it wherever paths pass now and
/// then. A chain's deviations tell the flux of each goal, and the error goes as flux * wave^order.
double needed_resolution(const DualWeights& duals, int row, double rate, int order) {
  if (!duals.are_deviations)
    return duals.goals.front().weights[row] * rate > grading.plateau_visits ? 1 : 0;
  double flux = 0;
  for (const Goal& goal : duals.goals)
    flux = std::max(flux, goal.weights[row] * rate * std::abs(goal.field[row]));
  return flux > grading.least_flux
             ? std::clamp(std::pow(flux, 1.0 / (order + 1)), grading.least_resolution, 1.0)
             : 0;
}

/// A rare exit needs the exponential fall of the occupation resolved, which differences of the
/// fields understate: the wave number per cell is the slope of its logarithm, or the curvature.
std::vector<double> with_plateau_errors(std::vector<double> errors, const Pilot& pilot, int axis,
                                        int order) {
  const RateMatrix& matrix = pilot.discretisation.generator.matrix;
  const int last = pilot.last_line(axis);
  const int stride = axis == 0 ? 1 : pilot.discretisation.nodes()[0];
  const std::vector<double> indices = pilot.grid_indices(axis);
  const auto cell = [&](int line) {
    const int inner = std::clamp(line, 1, last - 1);
    return (indices[inner + 1] - indices[inner - 1]) / 2;
  };
  const Vector rates = pilot.discretisation.generator.total_rates();
  Vector logarithms(matrix.rows());
  for (int i = 0; i < matrix.rows() && last > 1; ++i) {
    const double girth =
        pilot.region.topology() == Topology::disc ? pilot.discretisation.point_of_row(i)[0] : 1;
    logarithms[i] =
        std::log(pilot.duals.goals.front().weights[i] / cell(matrix.indices[i][axis]) / girth);
  }
  std::vector<double> steepest(last + 1);
  for (int i = 0; i < matrix.rows(); ++i) {
    const int line = matrix.indices[i][axis];
    if (line == 0 || line == last) continue;
    const double before =
        (logarithms[i] - logarithms[i - stride]) * cell(line) / (indices[line] - indices[line - 1]);
    const double after =
        (logarithms[i + stride] - logarithms[i]) * cell(line) / (indices[line + 1] - indices[line]);
    const double wave = std::sqrt(std::pow((before + after) / 2, 2) + 4 * std::abs(after - before));
    if (std::isfinite(wave))
      steepest[line] =
          std::max(steepest[line], wave * needed_resolution(pilot.duals, i, rates[i], order));
  }
  for (int line = 0; line <= last; ++line)
    errors[line] += grading.plateau_weight * std::pow(steepest[line], sharing_root(pilot, order));
  return errors;
}

/// On a line cells are cheap, so a share of them serves the relative accuracy of the whole fields.
std::vector<double> with_field_errors(std::vector<double> errors, const Pilot& pilot, int order) {
  const LineDifferences differences(pilot, 0, difference_order(pilot, order));
  std::vector<double> own(errors.size());
  for (const Goal& goal : pilot.duals.goals) {
    if (pilot.duals.are_deviations) break;
    const double negligible = 1e-120 * largest_magnitude(Sharing::alone, goal.field);
    for (int i = 1; i + 1 < std::ssize(own) && negligible > 0; ++i) {
      const double size =
          std::max({goal.field[i - 1], goal.field[i], goal.field[i + 1], negligible});
      own[i] += std::min(differences.size(goal.field, i, {i, 0}) / size, 1.0);
    }
  }
  const auto cells_for = [&](const std::vector<double>& list) {
    double sum = 0;
    for (const double error : list) sum += std::pow(error, 1.0 / sharing_root(pilot, order));
    return sum;
  };
  const double weight =
      std::pow(cells_for(errors) / cells_for(own) / 2, sharing_root(pilot, order));
  for (std::size_t i = 0; i < own.size() && std::isfinite(weight); ++i)
    errors[i] += weight * own[i];
  return errors;
}

std::vector<double> wanted_cells(const Pilot& pilot, int axis, int order) {
  std::vector<double> errors = line_errors(pilot, axis, order);
  if (pilot.duals.rare) errors = with_plateau_errors(std::move(errors), pilot, axis, order);
  if (pilot.discretisation.differences && pilot.region.dimension() == 2 &&
      pilot.region.has_inner_exits()) {
    const std::vector<double> layers = layer_errors(pilot, axis, sharing_root(pilot, order));
    for (std::size_t i = 0; i < errors.size(); ++i)
      errors[i] += grading.shifted_stencil_penalty * layers[i];
  }
  if (pilot.region.has_cheap_cells()) errors = with_field_errors(std::move(errors), pilot, order);
  const int cells = pilot.last_line(axis);
  std::vector<double> wanted(cells);
  for (int i = 0; i < cells; ++i) {
    // Neighbours fill the dips where a difference passes through zero.
    const double error = errors[i] + errors[i + 1] +
                         (errors[std::max(i - 1, 0)] + errors[std::min(i + 2, cells)]) / 4;
    wanted[i] = std::pow(error, 1.0 / sharing_root(pilot, order));
  }
  return wanted;
}

/// The largest factor by which a new map makes cells smaller.
double largest_refinement(const Axis& old, const AxisMap& map) {
  double largest = 1;
  for (int i = 0; i <= old.cells(); ++i) {
    const mesh::Jet before = old.map().grading.at(static_cast<double>(i) / old.cells());
    largest =
        std::max(largest, before.first / map.grading.at(map.grading.inverse(before.value)).first);
  }
  return largest;
}

}  // namespace

GridIndex GridPlan::cells(double size) const {
  if (maps[1].lower == maps[1].upper) return {static_cast<int>(std::lround(size)), 0};
  const double stretch = std::sqrt(aspect);
  return {static_cast<int>(std::lround(size * stretch)),
          static_cast<int>(std::lround(size / stretch))};
}

GridPlan ungraded_plan(const Region& region) { return {{region.axis_map(0), region.axis_map(1)}}; }

GridPlan graded_plan(const Truncation& truncation, GridPlan plan, int order, double pilot_size,
                     double size) {
  const int dimension = truncation.region.dimension();
  for (int pass = 0; pass < grading.most_passes; ++pass) {
    const Pilot pilot = solve_pilot(truncation.region, plan.grid(plan.cells(pilot_size)),
                                    truncation.goals, plan.pilot_degree);
    if (pilot.duals.overflow) break;
    std::array<std::vector<double>, 2> wanted;
    PlanePoint totals{};
    for (int axis = 0; axis < dimension; ++axis) {
      wanted[axis] = wanted_cells(pilot, axis, order);
      totals[axis] = std::reduce(wanted[axis].begin(), wanted[axis].end());
    }
    if (dimension == 2 && totals[0] + totals[1] > 0) {
      plan.aspect =
          std::clamp(totals[0] / totals[1], 1 / grading.largest_aspect, grading.largest_aspect);
    }
    double change = 1;
    for (int axis = 0; axis < dimension; ++axis) {
      plan.maps[axis] = pilot.grid[axis].regraded(pilot.grid_indices(axis), wanted[axis],
                                                  {plan.cells(size)[axis], plan.smoothing});
      change = std::max(change, largest_refinement(pilot.grid[axis], plan.maps[axis]));
    }
    if (change < grading.settled_ratio) break;
  }
  return plan;
}

}  // namespace dynkin::backward
