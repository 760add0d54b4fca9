#include "solver/asymptotics/rays/rays.hpp"

#include <fmt/core.h>

#include <cmath>

#include "solver/cli/command.hpp"
#include "solver/cli/rays_figures.hpp"
#include "solver/cli/stopwatch.hpp"
#include "solver/output/digits.hpp"
#include "solver/output/starts.hpp"

namespace dynkin::cli {

namespace {

Json ray_start_json(const Case& problem, const RaySolution& solution, const RayStart& start) {
  const Model& model = problem.model;
  const auto place = [&](const std::optional<Point>& at) {
    return at ? point_json(model, *at) : Json();
  };
  Json json = Json::Object{{"at", point_json(model, start.at)}, {"attractor", Json()}};
  if (!start.attractor) return json;
  const AttractorRays& rays = solution.attractors[*start.attractor];
  json["attractor"] = point_json(model, rays.at);
  for (int i = 0; i < model.dimension(); ++i) {
    json["covariance"].push_back(point_json(model, rays.covariance[i]));
  }
  if (model.dimension() == 2) json["correlation"] = rays.correlation;
  json["stability_index"] = rays.stability_index;
  json["time_exponent"] = rays.time_exponent;
  for (std::size_t k = 0; k < rays.exits.size(); ++k) {
    const ExitAction& exit = rays.exits[k];
    json["exits"][problem.exits[k].name] =
        Json::Object{{"action", exit.action},
                     {"point", place(exit.point)},
                     {"saddle", place(exit.saddle)},
                     {"gaussian_action", exit.gaussian_action},
                     {"gaussian_point", place(exit.gaussian_point)}};
  }
  return json;
}

std::string ray_place_text(const Model& model, const std::optional<Point>& at) {
  if (!at) return "-";
  if (model.dimension() == 1) return format_number((*at)[0], 5);
  return fmt::format("({}, {})", format_number((*at)[0], 5), format_number((*at)[1], 5));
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
  Table table{.header = {"exit", "action", "exit point", "Gaussian action", "Gaussian point"}};
  for (std::size_t k = 0; k < rays.exits.size(); ++k) {
    const ExitAction& exit = rays.exits[k];
    table.rows.push_back({problem.exits[k].name, format_estimate(exit.action),
                          ray_place_text(model, exit.point), format_number(exit.gaussian_action),
                          ray_place_text(model, exit.gaussian_point)});
    if (!exit.saddle) continue;
    table.rows.back().push_back(ray_place_text(model, exit.saddle));
    table.header.resize(table.rows.back().size(), "over the saddle");
  }
  return table;
}

Product solve_rays_command(const Case& problem, const Request& request) {
  const FanKind fan =
      request.word("fan") == "initial-value" ? FanKind::initial_value : FanKind::boundary_value;
  const Stopwatch stopwatch;
  const RaySolution solution = solve_rays(
      problem, {request.files ? fan : FanKind::none, static_cast<int>(request.integer("rays")),
                request.number("radius"), request.progress});
  Product product;
  product.solve_seconds = stopwatch.seconds();
  product.status = solution.converged ? Status::done : Status::not_converged;
  product.warnings = solution.warnings;
  for (const RayStart& start : solution.starts) {
    product.summary["starts"].push_back(ray_start_json(problem, solution, start));
  }
  for (std::size_t k = 0; k < solution.attractors.size(); ++k) {
    const AttractorRays& rays = solution.attractors[k];
    product.text.emplace_back(attractor_text(problem, solution, k));
    product.text.emplace_back(action_table(problem, rays));
    if (!std::isfinite(rays.time_exponent.value)) continue;
    product.text.emplace_back(
        fmt::format("The mean exit time is exp({}) times a factor that rays do not give.",
                    format_number(rays.time_exponent.value, 5)));
  }
  if (!request.files) return product;
  product.add(ray_files(solution));
  product.files.push_back(
      text_file("starts.csv", starts_csv(problem, product.summary.get("starts")).text()));
  product.figures = ray_figures(problem, solution);
  return product;
}

}  // namespace

Command rays_command() {
  return {.name = "rays",
          .purpose = "Ludwig's rays: the least action from the attractor to each exit",
          .example = "dynkin rays cases/coexistence --set K=200",
          .options = {{.name = "fan",
                       .kind = OptionKind::word,
                       .help = "Spread the fan's rays by their ends, or by their beginnings",
                       .fallback = "boundary-value",
                       .choices = {"boundary-value", "initial-value"}},
                      {.name = "rays",
                       .kind = OptionKind::integer,
                       .help = "The number of rays in the fan",
                       .fallback = "24",
                       .most = 1000},
                      {.name = "radius",
                       .kind = OptionKind::positive,
                       .help = "Where an initial-value fan begins, in standard deviations",
                       .fallback = "0.1"}},
          .solve = solve_rays_command};
}

}  // namespace dynkin::cli
