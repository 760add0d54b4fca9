#include <fmt/core.h>

#include <cmath>

#include "solver/backward/backward.hpp"
#include "solver/cli/command.hpp"
#include "solver/cli/grid_report.hpp"
#include "solver/cli/qsd_pictures.hpp"
#include "solver/cli/stopwatch.hpp"
#include "solver/output/digits.hpp"
#include "solver/output/starts.hpp"
#include "solver/output/vtk_files.hpp"

namespace dynkin::cli {

namespace {

/// The expected time to leave, starting from the distribution.
Estimate lifetime(const Estimate& rate) {
  return {1 / rate.value, rate.error / rate.value / rate.value};
}

Json qsd_json(const Case& problem, const QuasiStationary& law) {
  const auto part = [&](const std::array<Estimate, 2>& pair, double Estimate::*member) {
    return point_json(problem.model, {pair[0].*member, pair[1].*member});
  };
  Json summary = Json::Object{{"decay_rate", law.decay_rate},
                              {"mean_time", lifetime(law.decay_rate)},
                              {"mean", part(law.mean, &Estimate::value)},
                              {"mean_error", part(law.mean, &Estimate::error)}};
  for (int row = 0; row < problem.model.dimension(); ++row) {
    summary["covariance"].push_back(part(law.covariance[row], &Estimate::value));
    summary["covariance_error"].push_back(part(law.covariance[row], &Estimate::error));
  }
  for (std::size_t k = 0; k < law.exit_probabilities.size(); ++k) {
    summary["exits"][problem.exits[k].name]["probability"] = law.exit_probabilities[k];
  }
  for (const auto& [level, density] : law.regions) {
    summary["regions"].push_back(Json::Object{{"level", level}, {"density", density}});
  }
  summary["grid"] = grid_json(law.grid);
  return summary;
}

Table qsd_table(const Case& problem, const QuasiStationary& law) {
  Table table{.header = {"quasi-stationary distribution", "value"}};
  const auto add = [&](const std::string& what, const Estimate& estimate) {
    const double resolution = problem.solve.tolerance * std::abs(estimate.value);
    table.rows.push_back({what, format_estimate(estimate, resolution)});
  };
  add("decay rate", law.decay_rate);
  add("mean time to leave", lifetime(law.decay_rate));
  const std::vector<std::string>& names = problem.model.variables;
  for (std::size_t k = 0; k < names.size(); ++k) add("mean of " + names[k], law.mean[k]);
  for (std::size_t k = 0; k < names.size(); ++k)
    add("variance of " + names[k], law.covariance[k][k]);
  if (names.size() == 2) add("covariance", law.covariance[0][1]);
  for (std::size_t k = 0; k < law.exit_probabilities.size(); ++k) {
    add("probability of " + problem.exits[k].name, law.exit_probabilities[k]);
  }
  return table;
}

void add_exit_point_files(Product& product, const Case& problem, const QuasiStationary& law) {
  std::vector<std::string> columns = problem.model.variables;
  columns.insert(columns.end(), {"exit", "probability", "density"});
  Csv csv(columns);
  // ParaView gives arrays of one name one colour scale, so this one is not called `density`.
  Polylines dots{
      .point_arrays = {{"exit_density", 1, {}}, {"probability", 1, {}}, {"exit", 1, {}}}};
  for (const BoundaryFlux& flux : law.exit_points) {
    for (int axis = 0; axis < problem.model.dimension(); ++axis) csv.add(flux.at[axis]);
    csv.add(problem.exits[flux.exit].name).add(flux.probability).add(flux.density).end_row();
    dots.lines.push_back({flux.at});
    dots.point_arrays[0].values.push_back(flux.density);
    dots.point_arrays[1].values.push_back(flux.probability);
    dots.point_arrays[2].values.push_back(flux.exit);
  }
  product.files.push_back(text_file("exit_points.csv", csv.text()));
  product.files.push_back(polylines_file("exit_points.vtp", std::move(dots)));
}

Product solve_qsd(const Case& problem, const Request& request) {
  Product product;
  const Stopwatch stopwatch;
  QuasiStationary law = solve_quasi_stationary(problem, request.progress);
  product.solve_seconds = stopwatch.seconds();
  product.status = law.converged ? Status::done : Status::not_converged;
  product.warnings = law.warnings;
  product.summary = qsd_json(problem, law);
  if (!request.files) return product;

  product.text = {qsd_table(problem, law), grid_text(law.grid)};
  product.add(grid_files("fields", std::move(law.fields)));
  const Polylines rims = confidence_rims(law);
  product.files.push_back(polylines_file("contours.vtp", rims));
  add_exit_point_files(product, problem, law);
  product.figures = qsd_figures(problem, law, rims);
  return product;
}

}  // namespace

Command qsd_command() {
  return {.name = "qsd",
          .purpose = "The quasi-stationary distribution: where survivors are, and how they leave",
          .example = "dynkin qsd cases/coexistence --set solve.process=chain",
          .solve = solve_qsd};
}

}  // namespace dynkin::cli
