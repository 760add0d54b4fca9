#include "solver/report/backward/qsd.hpp"

#include <cmath>
#include <span>

#include "solver/output/vtk_files.hpp"
#include "solver/report/backward/plane_figures.hpp"
#include "solver/report/backward/qsd_figures.hpp"
#include "solver/report/backward/space_files.hpp"
#include "solver/report/common/columns.hpp"
#include "solver/report/common/grid.hpp"
#include "solver/report/common/reduced_reports.hpp"

namespace dynkin::report {

using namespace backward;

namespace {

/// The expected time to leave, starting from the distribution.
Estimate lifetime(const Estimate& rate) {
  return {1 / rate.value, rate.error / rate.value / rate.value};
}

/// Their values, or their errors.
std::vector<double> parts_of(std::span<const Estimate> estimates, double Estimate::*part) {
  std::vector<double> parts;
  for (const Estimate& estimate : estimates) parts.push_back(estimate.*part);
  return parts;
}

Json qsd_json(const Case& problem, const QuasiStationary& law) {
  const Model& model = problem.model;
  Json summary = Json::Object{{"decay_rate", law.decay_rate},
                              {"mean_time", lifetime(law.decay_rate)},
                              {"mean", parts_of(law.mean, &Estimate::value)},
                              {"mean_error", parts_of(law.mean, &Estimate::error)}};
  for (int i = 0; i < model.dimension(); ++i) {
    summary["covariance"].push_back(parts_of(law.covariance[i], &Estimate::value));
    summary["covariance_error"].push_back(parts_of(law.covariance[i], &Estimate::error));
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

sweep::Answers qsd_answers(const Case& problem, const QuasiStationary& law) {
  const Model& model = problem.model;
  sweep::Answers answers;
  for (std::size_t k = 0; k < law.exit_probabilities.size(); ++k) {
    answers.main.push_back({{"probability", problem.exits[k].name}, law.exit_probabilities[k]});
  }
  answers.main.push_back({{"decay_rate"}, law.decay_rate});
  answers.main.push_back({{"mean_time"}, lifetime(law.decay_rate)});

  Row& row = answers.overall;
  for (const sweep::MainAnswer& answer : answers.main) {
    add_estimate(row, answer.quantity.name(), answer.estimate);
  }
  add_vector(row, "mean", model, parts_of(law.mean, &Estimate::value));
  add_vector(row, "mean_error", model, parts_of(law.mean, &Estimate::error));
  for (const auto& [prefix, part] :
       {std::pair{"covariance_", &Estimate::value}, {"covariance_error_", &Estimate::error}}) {
    for (int i = 0; i < model.dimension(); ++i) {
      add_vector(row, prefix + model.variables[i], model, parts_of(law.covariance[i], part));
    }
  }
  return answers;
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
  for (std::size_t k = 0; k < names.size() && names.size() == 3; ++k) {
    const std::size_t next = (k + 1) % 3;
    add("covariance of " + names[k] + " and " + names[next], law.covariance[k][next]);
  }
  for (std::size_t k = 0; k < law.exit_probabilities.size(); ++k) {
    add("probability of " + problem.exits[k].name, law.exit_probabilities[k]);
  }
  return table;
}

std::vector<OutputFile> exit_point_files(const Case& problem, const QuasiStationary& law) {
  std::vector<std::string> columns = typed_names(problem.model);
  columns.insert(columns.end(), {"exit", "probability", "density"});
  output::Csv csv(columns);
  // ParaView gives arrays of one name one colour scale, so this one is not called `density`.
  Polylines dots{
      .point_arrays = {{"exit_density", 1, {}}, {"probability", 1, {}}, {"exit", 1, {}}}};
  for (const BoundaryFlux& flux : law.exit_points) {
    for (const double x : typed_state(problem.model, flux.at)) csv.add(x);
    csv.add(problem.exits[flux.exit].name).add(flux.probability).add(flux.density).end_row();
    dots.lines.push_back({flux.at});
    dots.point_arrays[0].values.push_back(flux.density);
    dots.point_arrays[1].values.push_back(flux.probability);
    dots.point_arrays[2].values.push_back(flux.exit);
  }
  return {output::table_file("exit_points.csv", std::move(csv)),
          output::polylines_file("exit_points.vtp", std::move(dots))};
}

/// With the columns of a chain in the plane, whose density is its probability.
OutputFile exit_state_file(const Case& problem, const QuasiStationary& law) {
  std::vector<std::string> columns = typed_names(problem.model);
  columns.insert(columns.end(), {"exit", "probability", "density"});
  output::Csv csv(columns);
  for (const auto& [exit, at, probability] : law.exit_states) {
    for (const double count : typed_state(problem.model, at)) csv.add(count);
    csv.add(problem.exits[exit].name).add(probability).add(probability).end_row();
  }
  return output::table_file("exit_points.csv", std::move(csv));
}

}  // namespace

Report qsd_report(const Case& problem, Timed<QuasiStationary> solved, const Scope& scope) {
  QuasiStationary& law = solved.result;
  const Case& solved_case = law.reduced ? *law.reduced : problem;
  Report report{.status = convergence_status(law.converged),
                .warnings = law.warnings,
                .solve_seconds = solved.seconds,
                .accounts_for_process = solved_case.solve.process != problem.solve.process,
                .summary = qsd_json(problem, law),
                .answers = qsd_answers(problem, law)};
  if (!scope.files) return report;

  report.text = {qsd_table(problem, law), grid_text(law.grid) + table_remark(law.space)};
  if (!solved_case.model.typed.empty())
    report.text.emplace_back(reduction_text(problem.model, solved_case.model));
  if (solved_case.model.dimension() > 2) {
    report.figures = density_plane_figures(solved_case, law);
    report.files = space_files(solved_case, std::move(law.space));
    report.files.push_back(exit_state_file(solved_case, law));
    return report;
  }
  report.files = output::grid_files("fields", std::move(law.fields));
  const Polylines contours = confidence_contours(law);
  report.files.push_back(output::polylines_file("contours.vtp", contours));
  report.add(exit_point_files(solved_case, law));
  if (ranks::index() == 0) report.figures = qsd_figures(solved_case, law, contours);
  return report;
}

}  // namespace dynkin::report
