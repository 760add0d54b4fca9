#include "solver/report/backward/run.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <iterator>

#include "solver/output/vtk_files.hpp"
#include "solver/report/backward/run_figures.hpp"
#include "solver/report/common/columns.hpp"
#include "solver/report/common/grid.hpp"
#include "solver/report/common/outcomes.hpp"

namespace dynkin::report {

using namespace backward;

namespace {

void show_first(GridFields& grid, const std::string& name) {
  const auto field = std::ranges::find(grid.fields, name, &Field::name);
  if (field != grid.fields.end()) std::rotate(grid.fields.begin(), field, field + 1);
}

/// A model with a conserved quantity has a grid for each line: fields, fields_2, fields_3, ...
std::vector<OutputFile> field_files(const Case& problem, ExitSolution solution) {
  std::vector<OutputFile> files;
  const auto add = [&](std::vector<OutputFile> more) {
    std::ranges::move(more, std::back_inserter(files));
  };
  for (std::size_t k = 0; k < solution.fields.size(); ++k) {
    const std::string stem = k == 0 ? "fields" : fmt::format("fields_{}", k + 1);
    if (!has_competing_outcomes(solution)) show_first(solution.fields[k], "mean_time");
    add(output::grid_files(stem, std::move(solution.fields[k])));
  }
  if (!solution.fields_by_time.empty()) {
    add(output::series_files("by_time", problem.solve.times, std::move(solution.fields_by_time)));
  }
  return files;
}

Json solution_json(const Case& problem, const ExitSolution& solution) {
  return Json::Object{{"starts", outcomes_json(problem, solution.starts)},
                      {"grid", grid_json(solution.grid)}};
}

std::vector<Block> solution_text(const Case& problem, const ExitSolution& solution) {
  std::vector<Block> text = outcome_tables(problem, solution.starts, problem.solve.tolerance);
  text.emplace_back(grid_text(solution.grid));
  return text;
}

}  // namespace

Report run_report(const Case& problem, Timed<ExitSolution> solved, const Scope& scope) {
  ExitSolution& solution = solved.result;
  Report report{.status = convergence_status(solution.converged),
                .warnings = solution.warnings,
                .solve_seconds = solved.seconds,
                .summary = solution_json(problem, solution),
                .answers = outcome_answers(problem, solution.starts, scope)};
  if (!scope.files) return report;

  report.text = solution_text(problem, solution);
  if (ranks::index() == 0) report.figures = run_figures(problem, solution);
  report.files = field_files(problem, std::move(solution));
  report.files.push_back(csv_file("starts.csv", report.answers.rows));
  return report;
}

}  // namespace dynkin::report
