#include "solver/report/backward/run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "solver/output/vtk_files.hpp"
#include "solver/report/backward/run_figures.hpp"
#include "solver/report/backward/seasons.hpp"
#include "solver/report/backward/space_files.hpp"
#include "solver/report/backward/where_figures.hpp"
#include "solver/report/common/columns.hpp"
#include "solver/report/common/exit_laws.hpp"
#include "solver/report/common/grid.hpp"
#include "solver/report/common/outcomes.hpp"
#include "solver/report/common/reduced_reports.hpp"

namespace dynkin::report {

using namespace backward;

namespace {

void show_first(std::vector<Field>& fields, const std::string& name) {
  const auto field = std::ranges::find(fields, name, &Field::name);
  if (field != fields.end()) std::rotate(fields.begin(), field, field + 1);
}

/// A model with a conserved quantity has a grid for each line: fields, fields_2, fields_3, ...
std::vector<OutputFile> field_files(const Case& problem, ExitSolution solution) {
  if (!has_competing_outcomes(solution)) show_first(solution.space.solid.fields, "mean_time");
  std::vector<OutputFile> files =
      space_files(solution.reduced.value_or(problem), std::move(solution.space),
                  std::move(solution.space_by_time));
  const auto add = [&](std::vector<OutputFile> more) {
    std::ranges::move(more, std::back_inserter(files));
  };
  for (std::size_t k = 0; k < solution.fields.size(); ++k) {
    const std::string stem = k == 0 ? "fields" : fmt::format("fields_{}", k + 1);
    if (!has_competing_outcomes(solution)) show_first(solution.fields[k].fields, "mean_time");
    add(output::grid_files(stem, std::move(solution.fields[k])));
  }
  if (!solution.fields_by_time.empty()) {
    add(output::series_files("by_time", problem.solve.times, std::move(solution.fields_by_time)));
  }
  if (const std::size_t count = solution.fields_by_season.size(); count > 0) {
    std::vector<double> times;
    for (std::size_t k = 0; k < count; ++k)
      times.push_back(problem.model.period.value() * static_cast<double>(k) /
                      static_cast<double>(count));
    add(output::series_files("seasons", times, std::move(solution.fields_by_season)));
  }
  if (!solution.seasons.empty()) files.push_back(seasons_file(problem, solution.seasons));
  if (problem.solve.exit_points) add(exit_law_files(problem, solved_exit_laws(problem, solution)));
  return files;
}

Json chain_json(const Case& problem, const ChainBeside& chain) {
  const bool ran = chain.skipped.empty();
  return Json::Object{{"converged", chain.converged},
                      {"skipped", ran ? Json() : Json(chain.skipped)},
                      {"warnings", chain.warnings},
                      {"seconds", chain.seconds},
                      {"starts", outcomes_json(problem, chain.starts)},
                      {"grid", ran ? grid_json(chain.grid) : Json()}};
}

Json solution_json(const ProcessSolution& solved) {
  const auto& [problem, solution, chain] = solved;
  Json json = Json::Object{{"process", process_name(problem.solve.process)},
                           {"starts", outcomes_json(problem, solution.starts)},
                           {"grid", grid_json(solution.grid)}};
  if (!solution.seasons.empty()) json["seasons"] = seasons_json(problem, solution.seasons);
  if (chain) json["chain"] = chain_json(problem, *chain);
  return json;
}

/// Without a grid, as when the times overflow, only the process can be named.
std::string process_text(Process process, const GridReport& grid) {
  if (grid.unknowns > 0) return grid_text(grid);
  return process == Process::chain ? "The exact chain." : "The diffusion.";
}

std::vector<Block> solution_text(const ProcessSolution& solved) {
  const auto& [problem, solution, chain] = solved;
  std::vector<Block> text =
      chain ? process_tables(problem, solution.starts, chain->starts, chain_beside_tolerance)
            : outcome_tables(problem, solution.starts, problem.solve.tolerance);
  if (!solution.seasons.empty())
    std::ranges::move(seasons_text(problem, solution.seasons), std::back_inserter(text));
  std::string grids = process_text(problem.solve.process, solution.grid);
  if (const auto& reduced = solution.reduced; reduced && !reduced->model.typed.empty())
    grids += '\n' + reduction_text(problem.model, reduced->model);
  if (chain && chain->skipped.empty()) {
    grids += fmt::format("\n{}\nThe plots, the fields and starts.csv are the diffusion's.",
                         process_text(Process::chain, chain->grid));
  }
  text.emplace_back(grids + table_remark(solution.space));
  return text;
}

std::vector<Figure> labelled_figures(const ProcessSolution& solved) {
  std::vector<Figure> figures = run_figures(solved.problem, solved.solution);
  if (const std::vector<Season>& seasons = solved.solution.seasons; !seasons.empty())
    std::ranges::move(season_figures(solved.problem, seasons),
                      std::inserter(figures, figures.begin()));
  if (!solved.chain) return figures;
  for (Figure& figure : figures) figure.title += " (diffusion)";
  return figures;
}

}  // namespace

Report run_report(Timed<ProcessSolution> solved, const Scope& scope) {
  const Case& problem = solved.result.problem;
  ExitSolution& solution = solved.result.solution;
  Report report{.status = convergence_status(solution.converged),
                .warnings = solution.warnings,
                .solve_seconds = solved.seconds,
                .accounts_for_process = solved.result.chain || !leaves_process_open(problem),
                .summary = solution_json(solved.result),
                .answers = outcome_answers(problem, solution.starts, scope)};
  if (!scope.files) return report;

  report.text = solution_text(solved.result);
  if (ranks::index() == 0) report.figures = labelled_figures(solved.result);
  report.files = field_files(problem, std::move(solution));
  report.files.push_back(csv_file("starts.csv", report.answers.rows));
  return report;
}

}  // namespace dynkin::report
