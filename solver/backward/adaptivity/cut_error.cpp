#include "solver/backward/adaptivity/cut_error.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solver/backward/adaptivity/parameters.hpp"

namespace dynkin::backward {

namespace {

/// The last line that a jump passes on its way out to this position.
int line_before(const Pilot& pilot, const SideIndex& side, double position) {
  const std::vector<double>& nodes = pilot.discretisation.axes[side.axis];
  const auto line = side.end == 0 ? std::ranges::upper_bound(nodes, position)
                                  : std::ranges::lower_bound(nodes, position) - 1;
  return static_cast<int>(line - nodes.begin());
}

/// One goal's change from the outward links that end on the line beyond each line.
std::vector<double> line_effects(const Pilot& pilot, const Goal& goal, const SideIndex& side,
                                 bool absorbs) {
  const Generator& generator = pilot.discretisation.generator;
  const RateMatrix& matrix = generator.matrix;
  std::vector<double> effects(pilot.last_line(side.axis) + 1);
  const Vector& returns = pilot.discretisation.best_exit_chance;
  const bool may_return = absorbs && !returns.empty() && goal.kind == Goal::Kind::probability;
  const auto add = [&](int row, int line, double rate, double beyond, double least = 0) {
    const double here = absorbs ? goal.on_boundary(generator.never()) : goal.field[row];
    // On the plateau of a rare exit, differences that matter are below round-off.
    const double change =
        std::abs(beyond - here) + (absorbs ? 0 : tuning::truncation.round_off * std::abs(here));
    effects[line] += goal.weights[row] * std::max(change, least) * rate;
  };
  for (int i = 0; i < matrix.rows(); ++i) {
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1] && goal.weights[i] > 0; ++k) {
      const int j = matrix.columns[k];
      if ((matrix.indices[j][side.axis] - matrix.indices[i][side.axis]) * side.outward() > 0) {
        add(i, matrix.indices[j][side.axis] - static_cast<int>(side.outward()), matrix.rates[k],
            goal.field[j], may_return ? returns[j] : 0);
      }
    }
  }
  for (const Outflow& outflow : generator.outflows) {
    const double from = pilot.discretisation.point(matrix.indices[outflow.row])[side.axis];
    const double to = outflow.at[side.axis];
    if (!(goal.weights[outflow.row] > 0 && (to - from) * side.outward() > 0)) continue;
    const int line = outflow.outcome == generator.never() ? line_before(pilot, side, to)
                                                          : matrix.indices[outflow.row][side.axis];
    add(outflow.row, line, outflow.rate, goal.on_boundary(outflow));
  }
  return effects;
}

}  // namespace

std::vector<double> cut_errors(const Pilot& pilot, const SideIndex& side,
                               std::span<const Goal> goals) {
  const bool absorbs = pilot.region.side(side).kind == SideKind::escape;
  std::vector<double> errors(pilot.last_line(side.axis) + 1);
  for (const Goal& goal : goals) {
    std::vector<double> effects = line_effects(pilot, goal, side, absorbs);
    if (side.end == 1) std::ranges::reverse(effects);
    std::partial_sum(effects.begin(), effects.end(), effects.begin());
    for (std::size_t k = 0; k < errors.size(); ++k) {
      // An absorbing line takes away the links that lead to it.
      const double effect = effects[std::min(k + (absorbs ? 1 : 0), errors.size() - 1)];
      errors[k] = std::isnan(effect) ? INFINITY : std::max(errors[k], effect);
    }
  }
  return errors;
}

double outer_effect(const Pilot& pilot, std::span<const Goal> goals) {
  double effect = 0;
  for (const SideIndex& side : pilot.region.open_sides()) {
    if (pilot.duals.overflow) return INFINITY;
    const std::vector<double> errors = cut_errors(pilot, side, goals);
    effect = std::max(effect, errors[errors.size() / tuning::truncation.outer_lines_one_in + 1]);
  }
  return effect;
}

}  // namespace dynkin::backward
