#include "solver/report/backward/converge.hpp"

#include <fmt/format.h>

#include <cmath>

#include "solver/report/common/columns.hpp"
#include "solver/report/common/grid.hpp"
#include "solver/report/common/outcomes.hpp"

namespace dynkin::report {

using namespace backward;

namespace {

Row level_measures(const ConvergenceLevel& level) {
  return {{"unknowns", level.unknowns},
          {"seconds", level.seconds},
          {"value", level.value},
          {"change", level.change},
          {"observed_order", level.observed_order},
          {"extrapolated", level.extrapolated}};
}

Json levels_json(const Case& problem, const ConvergenceStudy& study) {
  Json::Array levels;
  for (const ConvergenceLevel& level : study.levels) {
    Json entry = output::row_json(level_measures(level));
    entry["cells"] = level.cells;
    entry["starts"] = outcomes_json(problem, level.starts);
    levels.push_back(entry);
  }
  return levels;
}

/// A row per level, which ends with all that is known of the first start.
std::vector<Row> level_rows(const Case& problem, const ConvergenceStudy& study) {
  std::vector<Row> rows;
  for (const ConvergenceLevel& level : study.levels) {
    Row row{{"level", count_cell(rows.size() + 1)}};
    for (std::size_t axis = 0; axis < level.cells.size(); ++axis) {
      row.emplace_back(fmt::format("cells_{}", axis + 1), level.cells[axis]);
    }
    output::append(row, level_measures(level));
    output::append(row, outcome_row(problem, level.starts.at(0), {}));
    rows.push_back(row);
  }
  return rows;
}

Table levels_table(const ConvergenceStudy& study) {
  Table table{
      .header = {"cells", "unknowns", "value", "change", "order", "extrapolated", "seconds"},
      .text_columns = 0};
  const auto known = [](double number, const std::string& text) {
    return std::isfinite(number) ? text : "-";
  };
  for (const ConvergenceLevel& level : study.levels) {
    table.rows.push_back({cells_text(level.cells), std::to_string(level.unknowns),
                          known(level.value, fmt::format("{:#.12g}", level.value)),
                          known(level.change, fmt::format("{:.1e}", level.change)),
                          known(level.observed_order, fmt::format("{:.2f}", level.observed_order)),
                          known(level.extrapolated, fmt::format("{:#.12g}", level.extrapolated)),
                          fmt::format("{:.3f}", level.seconds)});
  }
  return table;
}

Figure convergence_figure(const Case& problem, const ConvergenceStudy& study) {
  Figure figure{.name = "convergence",
                .title = "Change from each level to the next",
                .caption = "At the first start.",
                .x = {.label = "cells along the first axis", .log = true},
                .y = {.label = "absolute change", .log = true}};
  const auto changes = [&](const std::string& label, const auto& value) {
    Polyline line;
    for (std::size_t k = 1; k < study.levels.size(); ++k) {
      line.push_back({static_cast<double>(study.levels[k].cells.at(0)),
                      std::abs(value(study.levels[k]) - value(study.levels[k - 1]))});
    }
    figure.series.push_back({.label = label, .mark = Mark::line_and_points, .lines = {line}});
    return line;
  };
  Polyline slope = changes(study.quantity, [](const auto& level) { return level.value; });
  // The probabilities sum to 1, so the last tells nothing new.
  for (std::size_t exit = 0; exit + 1 < problem.exits.size(); ++exit) {
    changes("probability of " + problem.exits[exit].name,
            [&](const auto& level) { return level.starts[0].exits[exit].probability.value; });
  }
  if (!study.grid.order || slope.size() < 2) return figure;
  const PlanePoint first = slope.front();
  for (auto& [cells, change] : slope) {
    change = 2 * first[1] * std::pow(first[0] / cells, *study.grid.order);
  }
  figure.series.push_back({.label = fmt::format("slope of order {}", *study.grid.order),
                           .lines = {slope},
                           .colour = Series::grey,
                           .dashed = true});
  return figure;
}

}  // namespace

Report converge_report(const Case& problem, const Timed<ConvergenceStudy>& solved,
                       const Scope& scope) {
  const ConvergenceStudy& study = solved.result;
  Report report{.status = convergence_status(study.converged),
                .warnings = study.warnings,
                .solve_seconds = solved.seconds,
                .summary = Json::Object{{"quantity", study.quantity},
                                        {"levels", levels_json(problem, study)},
                                        {"starts", outcomes_json(problem, study.starts)},
                                        {"grid", grid_json(study.grid)}},
                .answers = outcome_answers(problem, study.starts, scope)};
  report.answers.overall = {{"quantity", study.quantity}};
  if (!scope.files) return report;

  report.text = {"Value: " + study.quantity, levels_table(study), "On the last level:"};
  report.add(outcome_tables(problem, study.starts));
  report.text.emplace_back(grid_text(study.grid));
  report.files = {csv_file("convergence.csv", level_rows(problem, study))};
  report.figures = {convergence_figure(problem, study)};
  return report;
}

}  // namespace dynkin::report
