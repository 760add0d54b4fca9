#include "solver/report/asymptotics/rays.hpp"

#include <fmt/format.h>

#include <cmath>
#include <utility>

#include "solver/report/asymptotics/rays_figures.hpp"
#include "solver/report/common/columns.hpp"

namespace dynkin::report {

using namespace rays;

namespace {

/// Of the variables as typed.
std::vector<std::vector<double>> typed_covariance(const Model& model, const AttractorRays& rays) {
  const std::vector<State> slopes = typed_slopes(model);
  std::vector covariance(slopes.size(), std::vector<double>(slopes.size()));
  for (std::size_t a = 0; a < slopes.size(); ++a) {
    for (std::size_t b = 0; b < slopes.size(); ++b) {
      for (int i = 0; i < model.dimension(); ++i) {
        for (int j = 0; j < model.dimension(); ++j)
          covariance[a][b] += slopes[a][i] * slopes[b][j] * rays.covariance[i][j];
      }
    }
  }
  return covariance;
}

Json ray_start_json(const Case& problem, const RaySolution& solution, const RayStart& start) {
  const Model& model = problem.model;
  const auto place = [&](const std::optional<PlanePoint>& at) {
    return at ? Json(coordinates(model, *at)) : Json();
  };
  Json json = Json::Object{{"at", coordinates(model, start.at)}, {"attractor", Json()}};
  if (!start.attractor) return json;
  const AttractorRays& rays = solution.attractors[*start.attractor];
  json["attractor"] = coordinates(model, rays.at);
  json["covariance"] = typed_covariance(model, rays);
  if (model.dimension() == 2) json["correlation"] = rays.correlation;
  json["stability_index"] = rays.stability_index;
  json["time_exponent"] = rays.time_exponent;
  json["mean_time"] = start.law.mean_time();
  json["log_mean_time"] = start.law.log_mean_time;
  json["attractor_mean_time"] = rays.law.mean_time();
  json["remark"] = start.law.remark.empty() ? Json() : Json(start.law.remark);
  for (std::size_t k = 0; k < rays.exits.size(); ++k) {
    const ExitAction& exit = rays.exits[k];
    json["exits"][problem.exits[k].name] =
        Json::Object{{"action", exit.action},
                     {"point", place(exit.point)},
                     {"saddle", place(exit.saddle)},
                     {"gaussian_action", exit.gaussian_action},
                     {"gaussian_point", place(exit.gaussian_point)},
                     {"probability", start.law.shares[k]}};
  }
  return json;
}

/// One empty cell if there is no such place.
void add_place(Row& row, const std::string& name, const Model& model,
               const std::optional<PlanePoint>& at) {
  if (at) return add_vector(row, name, model, *at);
  row.emplace_back(name, Cell());
}

Row ray_start_row(const Case& problem, const RaySolution& solution, const RayStart& start) {
  const Model& model = problem.model;
  Row row = state_cells(model, start.at);
  if (!start.attractor) {
    add_place(row, "attractor", model, std::nullopt);
    return row;
  }
  const AttractorRays& rays = solution.attractors[*start.attractor];
  for (std::size_t k = 0; k < rays.exits.size(); ++k) {
    const ExitAction& exit = rays.exits[k];
    const std::string& name = problem.exits[k].name;
    add_estimate(row, "action_" + name, exit.action);
    add_place(row, "point_" + name, model, exit.point);
    add_place(row, "saddle_" + name, model, exit.saddle);
    row.emplace_back("gaussian_action_" + name, exit.gaussian_action);
    add_place(row, "gaussian_point_" + name, model, exit.gaussian_point);
  }
  add_vector(row, "attractor", model, rays.at);
  const std::vector<std::string> names = typed_names(model);
  const std::vector<std::vector<double>> covariance = typed_covariance(model, rays);
  for (std::size_t a = 0; a < names.size(); ++a) {
    for (std::size_t b = 0; b < names.size(); ++b)
      row.emplace_back(fmt::format("covariance_{}_{}", names[a], names[b]), covariance[a][b]);
  }
  if (model.dimension() == 2) row.emplace_back("correlation", rays.correlation);
  row.emplace_back("stability_index", rays.stability_index);
  add_estimate(row, "time_exponent", rays.time_exponent);
  add_estimate(row, "mean_time", start.law.mean_time());
  add_estimate(row, "log_mean_time", start.law.log_mean_time);
  for (std::size_t k = 0; k < rays.exits.size(); ++k)
    add_estimate(row, "probability_" + problem.exits[k].name, start.law.shares[k]);
  add_estimate(row, "attractor_mean_time", rays.law.mean_time());
  row.emplace_back("remark", start.law.remark);
  return row;
}

sweep::StartAnswers ray_answers(const Case& problem, const RaySolution& solution,
                                const RayStart& start) {
  sweep::StartAnswers answers{coordinates(problem.model, start.at)};
  if (!start.attractor) return answers;
  const std::vector<ExitAction>& exits = solution.attractors[*start.attractor].exits;
  for (std::size_t k = 0; k < exits.size(); ++k) {
    answers.main.push_back({{"action", problem.exits[k].name}, exits[k].action});
    answers.main.push_back({{"probability", problem.exits[k].name}, start.law.shares[k]});
  }
  answers.main.push_back({{"mean_time"}, start.law.mean_time()});
  return answers;
}

std::string ray_place_text(const Model& model, const std::optional<PlanePoint>& at) {
  if (!at) return "-";
  const std::vector<double> point = coordinates(model, *at);
  std::string text;
  for (const double x : point) text += (text.empty() ? "" : ", ") + format_number(x, 5);
  return point.size() == 1 ? text : '(' + text + ')';
}

std::string attractor_text(const Case& problem, const RaySolution& solution, std::size_t index) {
  const Model& model = problem.model;
  const AttractorRays& rays = solution.attractors[index];
  std::string text = "Attractor at " + describe_point(model, rays.at);
  const char* separator = ", reached from ";
  for (const RayStart& start : solution.starts) {
    if (start.attractor != index || solution.starts.size() == 1) continue;
    text += std::exchange(separator, ", ") + ray_place_text(model, start.at);
  }
  for (int i = 0; i < model.dimension(); ++i) {
    text += fmt::format("{}variance of {} {}", i == 0 ? "\n  " : ", ", model.variables[i],
                        format_number(rays.covariance[i][i]));
  }
  if (std::isfinite(rays.correlation))
    text += ", correlation " + format_number(rays.correlation, 4);
  return text + "\n  stability index (the least Gaussian action) " +
         format_number(rays.stability_index);
}

Table action_table(const Case& problem, const AttractorRays& rays) {
  const Model& model = problem.model;
  Table table{.header = {"exit", "probability", "action", "exit point", "Gaussian action",
                         "Gaussian point"}};
  for (std::size_t k = 0; k < rays.exits.size(); ++k) {
    const ExitAction& exit = rays.exits[k];
    table.rows.push_back({problem.exits[k].name, format_estimate(rays.law.shares[k]),
                          format_estimate(exit.action), ray_place_text(model, exit.point),
                          format_number(exit.gaussian_action),
                          ray_place_text(model, exit.gaussian_point)});
    if (!exit.saddle) continue;
    table.rows.back().push_back(ray_place_text(model, exit.saddle));
    table.header.resize(table.rows.back().size(), "over the saddle");
  }
  return table;
}

std::string mean_time_text(const AttractorRays& rays) {
  const WeakNoiseLaw& law = rays.law;
  const double exponent = rays.time_exponent.value;
  if (!std::isfinite(law.log_mean_time.value)) {
    return fmt::format(
        "The mean time grows as exp({}). A warning says why its prefactor is missing.",
        format_number(exponent, 5));
  }
  const Estimate time = law.mean_time();
  std::string text =
      "The mean time from the attractor is " +
      (std::isfinite(time.value) ? format_estimate(time)
                                 : "exp(" + format_estimate(law.log_mean_time) + ")");
  if (std::isfinite(exponent)) {
    text += fmt::format(", or {} exp({})",
                        format_number(std::exp(law.log_mean_time.value - exponent), 4),
                        format_number(exponent, 5));
  }
  return text +
         ".\nThat is the leading term for weak noise; the errors are only the numerical ones.";
}

std::vector<Block> rays_text(const Case& problem, const RaySolution& solution) {
  std::vector<Block> text;
  for (std::size_t k = 0; k < solution.attractors.size(); ++k) {
    const AttractorRays& rays = solution.attractors[k];
    text.emplace_back(attractor_text(problem, solution, k));
    text.emplace_back(action_table(problem, rays));
    if (std::isfinite(rays.time_exponent.value) || std::isfinite(rays.law.log_mean_time.value))
      text.emplace_back(mean_time_text(rays));
  }
  return text;
}

}  // namespace

Report rays_report(const Case& problem, const Timed<RaySolution>& solved, const Scope& scope) {
  const RaySolution& solution = solved.result;
  Report report{.status = convergence_status(solution.converged),
                .warnings = solution.warnings,
                .solve_seconds = solved.seconds};
  report.warnings.insert(report.warnings.end(), solution.remarks.begin(), solution.remarks.end());
  for (const RayStart& start : solution.starts) {
    report.summary["starts"].push_back(ray_start_json(problem, solution, start));
    report.answers.rows.push_back(ray_start_row(problem, solution, start));
    report.answers.starts.push_back(ray_answers(problem, solution, start));
  }
  if (!scope.files) return report;

  report.text = rays_text(problem, solution);
  report.files = ray_files(solution);
  report.files.push_back(csv_file("starts.csv", report.answers.rows));
  report.figures = ray_figures(problem, solution);
  return report;
}

}  // namespace dynkin::report
