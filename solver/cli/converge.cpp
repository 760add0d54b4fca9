#include <fmt/core.h>

#include <cmath>

#include "solver/backward/backward.hpp"
#include "solver/cli/command.hpp"
#include "solver/cli/grid_report.hpp"
#include "solver/cli/stopwatch.hpp"
#include "solver/output/digits.hpp"
#include "solver/output/starts.hpp"

namespace dynkin::cli {

namespace {

Json::Object level_measures(const ConvergenceLevel& level) {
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
    Json entry = level_measures(level);
    entry["cells"] = level.cells;
    entry["starts"] = starts_json(problem, level.starts);
    levels.push_back(entry);
  }
  return levels;
}

/// A row per level, which ends with all that is known of the first start.
Csv levels_csv(const Case& problem, const ConvergenceStudy& study) {
  std::vector<Json::Object> rows;
  for (const ConvergenceLevel& level : study.levels) {
    Json::Object row{{"level", rows.size() + 1}};
    for (std::size_t axis = 0; axis < level.cells.size(); ++axis) {
      row.emplace_back(fmt::format("cells_{}", axis + 1), level.cells[axis]);
    }
    const Json starts = starts_json(problem, level.starts);
    for (const Json::Object& cells :
         {level_measures(level), start_cells(problem, starts.items().at(0))}) {
      row.insert(row.end(), cells.begin(), cells.end());
    }
    rows.push_back(row);
  }
  return cells_csv(rows);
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
  if (study.grid.order == 0 || slope.size() < 2) return figure;
  const Point first = slope.front();
  for (auto& [cells, change] : slope) {
    change = 2 * first[1] * std::pow(first[0] / cells, study.grid.order);
  }
  figure.series.push_back({.label = fmt::format("slope of order {}", study.grid.order),
                           .lines = {slope},
                           .colour = Series::grey,
                           .dashed = true});
  return figure;
}

Product solve_converge(const Case& problem, const Request& request) {
  Product product;
  const Stopwatch stopwatch;
  const ConvergenceStudy study =
      study_convergence(problem, static_cast<int>(request.integer("levels")), request.progress);
  product.solve_seconds = stopwatch.seconds();
  product.status = study.converged ? Status::done : Status::not_converged;
  product.warnings = study.warnings;
  product.summary["quantity"] = study.quantity;
  product.summary["levels"] = levels_json(problem, study);
  product.summary["starts"] = starts_json(problem, study.starts);
  product.summary["grid"] = grid_json(study.grid);

  product.text = {fmt::format("Value: {}", study.quantity), levels_table(study),
                  "On the last level:"};
  product.add(starts_tables(problem, study.starts));
  product.text.emplace_back(grid_text(study.grid));
  product.files.push_back(text_file("convergence.csv", levels_csv(problem, study).text()));
  product.figures.push_back(convergence_figure(problem, study));
  return product;
}

}  // namespace

Command converge_command() {
  return {.name = "converge",
          .purpose = "Refine the grid level by level, and show the observed order",
          .example = "dynkin converge cases/competition --levels 5 --set grid.order=2",
          .options = {{.name = "levels",
                       .kind = OptionKind::integer,
                       .help = "How many grids",
                       .fallback = "4",
                       .least = 2,
                       .most = 30}},
          .solve = solve_converge};
}

}  // namespace dynkin::cli
