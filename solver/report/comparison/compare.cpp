#include "solver/report/comparison/compare.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "solver/report/common/columns.hpp"
#include "solver/report/comparison/figures.hpp"
#include "solver/report/comparison/tables.hpp"

namespace dynkin::report {

using namespace comparison;

namespace {

Row check_cells(const Case& problem, const ComparisonRow& row) {
  const Quantity& quantity = row.quantity;
  Row cells{{"quantity", std::string(kind_name(quantity.kind))},
            {"exit", quantity.exit ? Cell(problem.exits[*quantity.exit].name) : Cell()},
            {"time", quantity.time ? Cell(problem.solve.times[*quantity.time]) : Cell()},
            {"method", std::string(method_name(row.method))},
            {"value", row.estimate.value},
            {"error", row.estimate.error},
            {"against", row.against ? Cell(std::string(method_name(*row.against))) : Cell()},
            {"gap", row.gap},
            {"allowed", row.allowed},
            {"verdict", std::string(verdict_name(row.verdict))},
            {"remark", row.remark},
            {"ratio", row.ratio}};
  if (!problem.totals.empty())
    cells.emplace_back("total",
                       quantity.total ? Cell(problem.totals[*quantity.total].name) : Cell());
  if (problem.solve.exit_points) {
    cells.emplace_back(
        "variable", quantity.variable ? Cell(problem.model.variables[*quantity.variable]) : Cell());
  }
  return cells;
}

Row method_cells(const MethodResult& result) {
  const bool ran = result.skipped.empty();
  return {{"skipped", ran ? Cell() : Cell(result.skipped)},
          {"converged", ran ? Cell(result.converged) : Cell()},
          {"seconds", result.seconds}};
}

Json methods_json(const std::vector<MethodResult>& results) {
  Json methods;
  for (const MethodResult& result : results) {
    Json entry = output::row_json(method_cells(result));
    entry["warnings"] = result.warnings;
    methods[method_name(result.method)] = entry;
  }
  return methods;
}

Row methods_row(const Model& model, const std::vector<MethodResult>& results) {
  Row row;
  for (const MethodResult& result : results) {
    const std::string prefix = fmt::format("methods_{}_", method_name(result.method));
    for (const auto& [key, cell] : method_cells(result)) row.emplace_back(prefix + key, cell);
    const std::size_t count = result.warnings.size();
    for (std::size_t k = 0; k < count; ++k) {
      row.emplace_back(item_column(prefix + "warnings", model.variables, k, count),
                       result.warnings[k]);
    }
  }
  return row;
}

/// Why a method skipped a start, or how many paths it followed from there.
struct StartNote {
  std::string key;
  std::string method;
  Cell value;
};

std::vector<StartNote> start_notes(const std::vector<MethodResult>& results, std::size_t k) {
  std::vector<StartNote> notes;
  for (const MethodResult& result : results) {
    if (result.starts.empty()) continue;
    const MethodStart& start = result.starts[k];
    const std::string method(method_name(result.method));
    if (!start.skipped.empty()) {
      notes.push_back({"skipped", method, start.skipped});
    } else if (start.paths > 0) {
      notes.push_back({"paths", method, count_cell(start.paths)});
    }
  }
  return notes;
}

Json compared_starts(const Case& problem, const std::vector<MethodResult>& results,
                     const Comparison& checks) {
  Json starts;
  for (std::size_t k = 0; k < problem.starts.size(); ++k) {
    Json entry = Json::Object{{"at", coordinates(problem.model, problem.starts[k])},
                              {"rows", Json::Array{}}};
    for (const ComparisonRow& row : checks.starts[k]) {
      entry["rows"].push_back(output::row_json(check_cells(problem, row)));
    }
    for (const auto& [key, method, value] : start_notes(results, k)) {
      entry[key][method] = output::cell_json(value);
    }
    starts.push_back(entry);
  }
  return starts;
}

std::vector<Row> check_rows(const Case& problem, const Comparison& checks, std::size_t start) {
  std::vector<Row> rows;
  for (const ComparisonRow& check : checks.starts[start]) {
    output::append(rows.emplace_back(state_cells(problem.model, problem.starts[start])),
                   check_cells(problem, check));
  }
  return rows;
}

OutputFile comparison_file(const Case& problem, const Comparison& checks) {
  std::vector<Row> rows;
  for (std::size_t k = 0; k < problem.starts.size(); ++k) {
    std::ranges::move(check_rows(problem, checks, k), std::back_inserter(rows));
  }
  return csv_file("comparison.csv", rows);
}

/// A start at which nothing could be compared still has a row, with its notes.
sweep::Answers comparison_answers(const Case& problem, const std::vector<MethodResult>& results,
                                  const Comparison& checks) {
  sweep::Answers answers;
  for (std::size_t k = 0; k < problem.starts.size(); ++k) {
    answers.starts.push_back({coordinates(problem.model, problem.starts[k])});
    std::ranges::move(check_rows(problem, checks, k), std::back_inserter(answers.rows));
    if (!checks.starts[k].empty()) continue;
    Row& row = answers.rows.emplace_back(state_cells(problem.model, problem.starts[k]));
    for (const auto& [key, method, value] : start_notes(results, k)) {
      row.emplace_back(key + '_' + method, value);
    }
  }
  return answers;
}

const MethodResult& reference_of(const Case& problem, const std::vector<MethodResult>& results) {
  return results.at(static_cast<std::size_t>(equation_of(problem.solve.process)));
}

/// A reference that missed its tolerance is good enough if paths confirm it.
Status comparison_status(const Case& problem, const std::vector<MethodResult>& results,
                         const Comparison& checks) {
  if (checks.count(Verdict::disagrees) > 0) return Status::disagreement;
  const MethodResult& reference = reference_of(problem, results);
  return convergence_status((reference.converged && reference.skipped.empty()) ||
                            checks.count(Verdict::agrees) > 0);
}

}  // namespace

Report compare_report(const Case& problem, std::uint64_t seed,
                      const Timed<std::vector<MethodResult>>& solved, const Scope& scope) {
  const std::vector<MethodResult>& results = solved.result;
  const Comparison checks = compare_methods(problem, results);
  const Row totals{{"agreements", count_cell(checks.count(Verdict::agrees))},
                   {"disagreements", count_cell(checks.count(Verdict::disagrees))},
                   {"seed", count_cell(seed)}};
  Report report{.status = comparison_status(problem, results, checks),
                .solve_seconds = solved.seconds,
                .summary = output::row_json(totals),
                .answers = comparison_answers(problem, results, checks)};
  if (report.status == Status::not_converged && !reference_of(problem, results).skipped.empty())
    report.warnings.push_back("nothing was checked, as the case's own equation is not solved: " +
                              reference_of(problem, results).skipped);
  for (const MethodResult& result : results) {
    for (const std::string& warning : result.warnings) {
      report.warnings.push_back(fmt::format("{}: {}", method_name(result.method), warning));
    }
  }
  report.summary["process_gap"] = checks.process_gap ? Json(*checks.process_gap) : Json();
  report.summary["methods"] = methods_json(results);
  report.summary["starts"] = compared_starts(problem, results, checks);
  report.answers.overall = totals;
  output::append(report.answers.overall, methods_row(problem.model, results));
  if (!scope.files) return report;

  report.text = comparison_text(problem, results, checks);
  report.files = {comparison_file(problem, checks)};
  report.figures = comparison_figures(problem, checks);
  return report;
}

}  // namespace dynkin::report
