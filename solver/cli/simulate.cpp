#include <fmt/core.h>

#include "solver/cli/command.hpp"
#include "solver/cli/simulation_files.hpp"
#include "solver/cli/stopwatch.hpp"
#include "solver/monte_carlo/simulation.hpp"
#include "solver/output/digits.hpp"
#include "solver/output/starts.hpp"

namespace dynkin::cli {

namespace {

SimulationOptions simulation_options(const Request& request) {
  SimulationOptions options;
  options.paths = request.integer("paths");
  options.threads = request.threads;
  options.scheme = request.word("scheme") == "euler" ? Scheme::euler : Scheme::trapezoidal;
  if (request.has("seed")) options.seed = request.integer("seed");
  if (request.has("dt")) options.step = request.number("dt");
  if (request.has("until")) options.until = request.number("until");
  if (request.has("max-steps")) options.max_steps = request.integer("max-steps");
  if (request.has("seconds")) options.seconds = request.number("seconds");
  return options;
}

std::vector<StartOutcome> simulated_outcomes(const Simulation& simulation) {
  std::vector<StartOutcome> outcomes;
  for (const StartSimulation& start : simulation.starts) outcomes.push_back(start.outcome);
  return outcomes;
}

Json simulated_starts(const Case& problem, const Simulation& simulation) {
  Json::Array entries = starts_json(problem, simulated_outcomes(simulation)).items();
  for (std::size_t k = 0; k < entries.size(); ++k) {
    const StartSimulation& start = simulation.starts[k];
    Json& entry = entries[k];
    entry["paths"] = start.paths;
    for (const PathFate fate : all_path_fates) entry["fates"][fate_name(fate)] = start.count(fate);
    entry["still_inside"] = start.still_inside;
    entry["time_followed"] = start.time_followed;
    if (start.mean_step) entry["mean_step"] = *start.mean_step;
    entry["max_steps"] = start.max_steps;
    entry["hopeless"] = start.hopeless;
  }
  return entries;
}

Table path_counts(const Case& problem, const Simulation& simulation) {
  const bool has_step = problem.solve.process == Process::diffusion;
  Table table{.header = {"start", "paths", "share still inside"}};
  if (has_step) table.header.emplace_back("mean step");
  for (const StartSimulation& start : simulation.starts) {
    table.rows.push_back(
        {describe_point(problem.model, start.outcome.at), std::to_string(start.paths),
         start.still_inside.value > 0 ? format_estimate(start.still_inside) : "0"});
    if (start.mean_step) table.rows.back().push_back(format_number(*start.mean_step, 3));
  }
  return table;
}

std::string method_line(const Case& problem, const SimulationOptions& options,
                        const Simulation& simulation) {
  const char* method = options.scheme == Scheme::euler
                           ? "Euler-Maruyama steps"
                           : "weak trapezoidal steps, tested for crossings";
  if (problem.solve.process == Process::chain) method = "events by Gillespie's exact method";
  return fmt::format("Seed {}; {} {}. Each error is one standard error.", simulation.seed,
                     simulation.steps(), method);
}

Product simulate_case(const Case& problem, const Request& request) {
  const SimulationOptions options = simulation_options(request);
  const Stopwatch stopwatch;
  const Simulation simulation = simulate(problem, options, request.progress);

  Product product;
  product.solve_seconds = stopwatch.seconds();
  product.status = simulation.converged() ? Status::done : Status::not_converged;
  product.warnings = simulation.warnings;
  std::uint64_t paths = options.paths;
  for (const StartSimulation& start : simulation.starts) paths = std::min(paths, start.paths);
  const Json starts = simulated_starts(problem, simulation);
  product.summary = Json::Object{
      {"starts", starts},
      {"paths", paths},
      {"steps", simulation.steps()},
      {"seed", simulation.seed},
      {"scheme", problem.solve.process == Process::chain ? "gillespie" : request.word("scheme")},
      {"vector_instructions", std::string(vector_instructions())},
      {"exits_csv_limit", kept_ends_limit(problem.starts.size())}};
  if (options.until) product.summary["until"] = *options.until;

  product.add(starts_tables(problem, simulated_outcomes(simulation)));
  product.text.emplace_back(path_counts(problem, simulation));
  product.text.emplace_back(method_line(problem, options, simulation));
  if (!request.files) return product;

  if (const auto limit = kept_ends_limit(problem.starts.size()); paths > limit) {
    product.text.emplace_back(
        fmt::format("exits.csv and the quantiles have the first {} paths from each start.", limit));
  }
  product.files = {paths_file(simulation), exits_file(problem, simulation),
                   text_file("starts.csv", starts_csv(problem, starts).text())};
  product.figures = simulation_figures(problem, simulation);
  return product;
}

}  // namespace

Command simulate_command() {
  return {.name = "simulate",
          .purpose = "Follow random paths to their exits (Monte Carlo)",
          .example = "dynkin simulate cases/competition --paths 1e5 --seed 7",
          .options =
              {{"paths", OptionKind::integer, "Paths from each start", "10000"},
               {.name = "seed",
                .kind = OptionKind::integer,
                .help = "Fixes the results (default: generated, and recorded)",
                .least = 0},
               {"until", OptionKind::positive, "Stop the paths at this time"},
               {.name = "scheme",
                .kind = OptionKind::word,
                .help = "For a diffusion; euler is the plain textbook method, and needs --dt",
                .fallback = "trapezoidal",
                .choices = {"trapezoidal", "euler"}},
               {"dt", OptionKind::positive,
                "Fix the time step (default: chosen to keep the bias under the standard error)"},
               {"max-steps", OptionKind::integer,
                "Stop a path after this many steps or events (default: chosen from trial paths)"},
               {"seconds", OptionKind::positive,
                "Follow fewer paths if that is needed to end in time"}},
          .solve = simulate_case};
}

}  // namespace dynkin::cli
