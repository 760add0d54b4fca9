#include "solver/report/monte_carlo/simulate.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "solver/report/common/columns.hpp"
#include "solver/report/common/exit_laws.hpp"
#include "solver/report/common/outcomes.hpp"
#include "solver/report/monte_carlo/path_figures.hpp"
#include "solver/report/monte_carlo/path_files.hpp"

namespace dynkin::report {

using namespace monte_carlo;

namespace {

std::vector<StartOutcome> simulated_outcomes(const Simulation& simulation) {
  std::vector<StartOutcome> outcomes;
  for (const StartSimulation& start : simulation.starts) outcomes.push_back(start.outcome);
  return outcomes;
}

Json simulated_start_json(const Case& problem, const StartSimulation& start) {
  Json entry = outcome_json(problem, start.outcome);
  entry["paths"] = start.paths;
  for (const PathFate fate : all_path_fates) entry["fates"][fate_name(fate)] = start.count(fate);
  entry["still_inside"] = start.still_inside;
  entry["time_followed"] = start.time_followed;
  if (start.mean_step) entry["mean_step"] = *start.mean_step;
  entry["max_steps"] = start.max_steps;
  entry["hopeless"] = start.hopeless;
  return entry;
}

Row path_cells(const StartSimulation& start) {
  Row row{{"paths", count_cell(start.paths)}};
  for (const PathFate fate : all_path_fates) {
    row.emplace_back(fmt::format("fates_{}", fate_name(fate)), count_cell(start.count(fate)));
  }
  add_estimate(row, "still_inside", start.still_inside);
  add_estimate(row, "time_followed", start.time_followed);
  if (start.mean_step) row.emplace_back("mean_step", *start.mean_step);
  row.emplace_back("max_steps", count_cell(start.max_steps));
  row.emplace_back("hopeless", start.hopeless);
  return row;
}

std::uint64_t fewest_paths(const SimulationOptions& options, const Simulation& simulation) {
  std::uint64_t paths = options.paths;
  for (const StartSimulation& start : simulation.starts) paths = std::min(paths, start.paths);
  return paths;
}

Row simulation_cells(const Case& problem, const SimulationOptions& options,
                     const Simulation& simulation) {
  const char* scheme = options.scheme == Scheme::euler ? "euler" : "trapezoidal";
  if (problem.solve.process == Process::chain)
    scheme = needs_thinning(problem) ? "thinning" : "gillespie";
  Row row{{"paths", count_cell(fewest_paths(options, simulation))},
          {"steps", count_cell(simulation.steps())},
          {"seed", count_cell(simulation.seed)},
          {"scheme", scheme},
          {"vector_instructions", std::string(vector_instructions())},
          {"exits_csv_limit", count_cell(kept_ends_limit(problem.starts.size()))}};
  if (options.until) row.emplace_back("until", *options.until);
  return row;
}

Table path_counts(const Case& problem, const Simulation& simulation) {
  const bool has_step = problem.solve.process == Process::diffusion;
  Table table{.header = {"start", "paths", "share still inside"}};
  if (has_step) table.header.emplace_back("mean step");
  for (const StartSimulation& start : simulation.starts) {
    table.rows.push_back(
        {describe_start(problem, table.rows.size()), std::to_string(start.paths),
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
  if (problem.solve.process == Process::chain) {
    method =
        needs_thinning(problem) ? "steps of exact thinning" : "events by Gillespie's exact method";
  }
  return fmt::format("Seed {}; {} {}. Each error is one standard error.", simulation.seed,
                     simulation.steps(), method);
}

std::vector<Block> simulation_text(const Case& problem, const SimulationOptions& options,
                                   const Simulation& simulation) {
  std::vector<Block> text = outcome_tables(problem, simulated_outcomes(simulation));
  text.emplace_back(path_counts(problem, simulation));
  text.emplace_back(method_line(problem, options, simulation));
  const std::uint64_t limit = kept_ends_limit(problem.starts.size());
  if (fewest_paths(options, simulation) > limit) {
    text.emplace_back(
        fmt::format("exits.csv and the quantiles have the first {} paths from each start.", limit));
  }
  return text;
}

}  // namespace

Report simulate_report(const Case& problem, const SimulationOptions& options,
                       const Timed<Simulation>& solved, const Scope& scope) {
  const Simulation& simulation = solved.result;
  Report report{.status = convergence_status(simulation.converged()),
                .warnings = simulation.warnings,
                .solve_seconds = solved.seconds};
  for (std::size_t s = 0; s < simulation.starts.size(); ++s) {
    const StartSimulation& start = simulation.starts[s];
    report.summary["starts"].push_back(
        with_start_laws(simulated_start_json(problem, start), problem, s));
    report.answers.rows.push_back(outcome_row(problem, start.outcome, scope, path_cells(start)));
    report.answers.starts.push_back(main_answers(problem, start.outcome));
  }
  report.answers.overall = simulation_cells(problem, options, simulation);
  for (const auto& [key, cell] : report.answers.overall) {
    report.summary[key] = output::cell_json(cell);
  }
  report.summary["search_steps"] = simulation.search_steps();
  // A run that is repeated from its summary takes a recorded --paths as given.
  if (options.fewer_if_costly && fewest_paths(options, simulation) == options.paths) {
    report.summary["options"]["paths"] = std::vector{std::to_string(options.paths)};
  }
  if (!scope.files) return report;

  report.text = simulation_text(problem, options, simulation);
  if (problem.model.dimension() <= 2) report.files.push_back(paths_file(simulation));
  report.files.push_back(exits_file(problem, simulation));
  report.files.push_back(csv_file("starts.csv", report.answers.rows));
  if (ranks::index() == 0) report.figures = simulation_figures(problem, simulation);
  if (const std::vector<ExitLaw>& laws = simulation.starts.front().exit_laws; !laws.empty()) {
    report.add(exit_law_files(problem, laws));
    for (Figure& figure : exit_law_figures(problem, laws, Binning::equal_bins))
      report.figures.push_back(std::move(figure));
  }
  return report;
}

}  // namespace dynkin::report
