#include <fmt/core.h>

#include <algorithm>

#include "solver/backward/backward.hpp"
#include "solver/cli/command.hpp"
#include "solver/cli/grid_report.hpp"
#include "solver/cli/run_figures.hpp"
#include "solver/cli/stopwatch.hpp"
#include "solver/output/starts.hpp"
#include "solver/output/vtk_files.hpp"

namespace dynkin::cli {

namespace {

void show_first(GridFields& grid, const std::string& name) {
  const auto field = std::ranges::find(grid.fields, name, &Field::name);
  if (field != grid.fields.end()) std::rotate(grid.fields.begin(), field, field + 1);
}

/// A model with a conserved quantity has a grid for each line: fields, fields_2, fields_3, ...
void add_field_files(Product& product, const Case& problem, ExitSolution& solution) {
  for (std::size_t k = 0; k < solution.fields.size(); ++k) {
    const std::string stem = k == 0 ? "fields" : fmt::format("fields_{}", k + 1);
    if (!has_a_choice_of_ends(solution)) show_first(solution.fields[k], "mean_time");
    product.add(grid_files(stem, std::move(solution.fields[k])));
  }
  if (!solution.fields_by_time.empty()) {
    product.add(series_files("by_time", problem.solve.times, std::move(solution.fields_by_time)));
  }
}

Product solve_run(const Case& problem, const Request& request) {
  Product product;
  const Stopwatch stopwatch;
  ExitSolution solution =
      solve_exits(problem, {.fields = request.files, .seconds = 0, .progress = request.progress});
  product.solve_seconds = stopwatch.seconds();
  product.status = solution.converged ? Status::done : Status::not_converged;
  product.warnings = solution.warnings;
  product.summary["starts"] = starts_json(problem, solution.starts);
  product.summary["grid"] = grid_json(solution.grid);
  if (!request.files) return product;

  product.add(starts_tables(problem, solution.starts, problem.solve.tolerance));
  product.text.emplace_back(grid_text(solution.grid));
  if (ranks::index() == 0) product.figures = run_figures(problem, solution);
  add_field_files(product, problem, solution);
  product.files.push_back(
      text_file("starts.csv", starts_csv(problem, product.summary.get("starts")).text()));
  return product;
}

}  // namespace

Command run_command() {
  return {.name = "run",
          .purpose = "Solve for the probability of each exit and the time to leave",
          .example = "dynkin run cases/competition --set b1=0.8 --set solve.process=chain",
          .solve = solve_run};
}

}  // namespace dynkin::cli
