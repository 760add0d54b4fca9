#include "solver/backward/exit_problem/solid_fields.hpp"

#include <algorithm>
#include <cmath>

#include "solver/backward/exit_problem/exit_fields.hpp"
#include "solver/backward/fields/space_fields.hpp"
#include "solver/backward/solid/solid_occupation.hpp"

namespace dynkin::backward {

namespace {

std::vector<Field> solid_errors(const ExitLevel& level, const ExitLevel& coarser) {
  const Discretisation& fine = level.mesh.discretisation;
  const auto with_change = [&](Vector errors, const Vector& values, const Vector& coarse) {
    const Vector earlier = transferred(coarse, *coarser.mesh.discretisation.solid, *fine.solid,
                                       fine.order().value() + 1);
    errors.resize(values.size());
    for (std::size_t i = 0; i < values.size(); ++i)
      errors[i] = std::max({errors[i], std::abs(values[i] - earlier[i]), -values[i]});
    return fine.generator.on_live_rows(errors);
  };
  Vector largest;
  for (int k = 0; k < fine.generator.exit_count; ++k) {
    largest = with_change(std::move(largest), level.moments.probability[k],
                          coarser.moments.probability[k]);
  }
  std::vector<Field> errors{{"error_probability", 1, std::move(largest)}};
  if (level.finite.mean) {
    errors.push_back({"error_mean_time", 1,
                      with_change({}, level.moments.mean_time, coarser.moments.mean_time)});
  }
  return errors;
}

Field solid_drift(const Model& model, const SolidGrid& grid) {
  const Tape tape(model.drift);
  Field drift{"drift", 3, Vector(3L * grid.rows())};
  for (int row = 0; row < grid.rows(); ++row)
    tape.evaluate(grid.point(grid.node(row)), std::span(drift.values).subspan(3L * row, 3));
  return drift;
}

/// Undefined if the transposed iteration fails.
Field solid_time_spent(const Case& problem, const ExitLevel& level) {
  const Discretisation& discretisation = level.mesh.discretisation;
  Vector times = level.occupation;
  try {
    if (times.empty()) times = SolidOccupation(discretisation).times(0);
  } catch (const linear::LinearSolveError&) {
    times.assign(discretisation.solid->rows(), NAN);
  }
  const double share = problem.start_clouds.empty() ? 1 : problem.start_clouds.front().share;
  for (double& time : times) time *= share;
  return {"time_spent", 1, solid_densities(*discretisation.solid, std::move(times))};
}

/// A diffusion's exits are sides of the grid, which leaves nothing to blank.
SpaceFields on_solid(const Case& problem, const Discretisation& level, std::vector<Field> fields) {
  const SolidGrid& grid = *level.solid;
  SolidFields solid{
      {grid.axes[0].nodes, grid.axes[1].nodes, grid.axes[2].nodes}, std::move(fields), {}};
  const ExitTest exits(problem.exits);
  for (int row = 0; row < grid.rows() && level.collocation; ++row)
    solid.blanked.push_back(exits.any(grid.point(grid.node(row))) ? 1 : 0);
  return fields_of_solid(problem, std::move(solid), problem.starts.front());
}

}  // namespace

SpaceFields solid_space(const Case& problem, const ExitLevel& level, const ExitLevel* coarser) {
  const Discretisation& discretisation = level.mesh.discretisation;
  std::vector<Field> fields = solid_exit_fields(problem, level);
  if (coarser != nullptr)
    std::ranges::move(solid_errors(level, *coarser), std::back_inserter(fields));
  fields.push_back(solid_time_spent(problem, level));
  fields.push_back(solid_drift(problem.model, *discretisation.solid));
  return on_solid(problem, discretisation, std::move(fields));
}

std::vector<SpaceFields> solid_space_by_time(const Case& problem, const ExitLevel& level) {
  std::vector<SpaceFields> series;
  for (std::size_t time = 0; time < level.law.fields.size(); ++time) {
    series.push_back(
        on_solid(problem, level.mesh.discretisation, solid_fields_at(problem, level, time)));
  }
  return series;
}

}  // namespace dynkin::backward
