#include "solver/report/sweep/sweep.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "solver/report/summary.hpp"
#include "solver/report/sweep/figures.hpp"
#include "solver/report/sweep/quantities.hpp"

namespace dynkin::report {

namespace {

constexpr std::size_t most_table_rows = 25;

const char* status_key(Status status) {
  switch (status) {
    case Status::done: return "ok";
    case Status::not_converged: return "not_converged";
    case Status::disagreement: return "disagreement";
    case Status::bad_input: return "bad_input";
    case Status::failed: break;
  }
  return "failed";
}

Json swept_point_json(const sweep::PointResult& point) {
  Json entry = Json::Object{
      {"parameters", output::row_json(point.parameters)},
      {"status", status_key(point.status)},
      {"converged", point.status == Status::done || point.status == Status::disagreement},
      {"message", point.message},
      {"warnings", point.warnings},
      {"starts", Json::Array{}}};
  if (point.has_result()) entry["seconds"] = point.seconds;
  for (const auto& [key, value] : point.summary.members()) entry[key] = value;
  return entry;
}

/// Of the points that have a result: "mixed" if they differ.
std::string swept_process(const std::vector<sweep::PointResult>& points) {
  std::string common;
  for (const sweep::PointResult& point : points) {
    if (!point.has_result()) continue;
    const std::string own = point.summary.get("process").text();
    if (!common.empty() && own != common) return "mixed";
    common = own;
  }
  return common;
}

/// The main answers from the first start; of a long sweep, evenly chosen points.
std::vector<Block> sweep_table(const Case& problem, const sweep::Plan& plan,
                               const std::vector<sweep::PointResult>& points) {
  const std::vector<sweep::Quantity> quantities = swept_quantities(problem, points);
  Table table{.text_columns = 0, .remarks = true};
  for (const sweep::Variation& variation : plan.variations())
    table.header.push_back(variation.name);
  for (const sweep::Quantity& quantity : quantities)
    table.header.push_back(quantity_words(quantity));
  const bool is_mixed =
      swept_process(points) == "mixed" && std::ranges::count(table.header, "solve.process") == 0;
  if (is_mixed) table.header.emplace_back("process");
  table.header.emplace_back("status");

  const std::size_t shown = std::min(points.size(), most_table_rows);
  for (std::size_t k = 0; k < shown; ++k) {
    const sweep::PointResult& point = points[k == 0 ? 0 : k * (points.size() - 1) / (shown - 1)];
    std::vector<std::string>& row = table.rows.emplace_back();
    for (const auto& [name, value] : point.parameters) {
      const auto* word = std::get_if<std::string>(&value);
      row.push_back(word != nullptr ? *word : format_number(output::cell_number(value)));
    }
    for (const sweep::Quantity& quantity : quantities) {
      const Estimate estimate = point.answer(quantity, 0);
      row.push_back(format_estimate(estimate, 1e-5 * std::abs(estimate.value)));
    }
    if (is_mixed) row.push_back(point.summary.get("process").text());
    row.emplace_back(status_key(point.status));
  }
  if (shown == points.size() && problem.starts.size() == 1) return {table};
  return {table, fmt::format("{} of {} points{}. sweep.csv has everything.", shown, points.size(),
                             problem.starts.size() > 1 ? ", from the first start" : "")};
}

}  // namespace

sweep::PointResult point_result(const reading::CaseFile& file, Report report) {
  const Case& problem = file.problem;
  const bool approximated = approximates_silently(problem, report);
  report.accounts_for_process = true;
  report = with_case_remarks(file, std::move(report));
  if (!report.summary.get("process").is<std::string>())
    report.summary["process"] = process_name(problem.solve.process);
  if (!problem.solve.times.empty()) report.summary["times"] = problem.solve.times;
  return {.status = report.status,
          .warnings = std::move(report.warnings),
          .seconds = report.solve_seconds,
          .answers = std::move(report.answers),
          .summary = std::move(report.summary),
          .approximated = approximated};
}

output::Csv sweep_csv(const std::vector<sweep::PointResult>& points) {
  const std::vector<Row> one_empty_row(1);
  std::vector<Row> rows;
  for (const sweep::PointResult& point : points) {
    const sweep::Answers& answers = point.answers;
    for (const Row& own : answers.rows.empty() ? one_empty_row : answers.rows) {
      Row& row = rows.emplace_back(answers.parameters.value_or(point.parameters));
      row.emplace_back("status", status_key(point.status));
      row.emplace_back("message", point.message);
      output::append(row, own);
      output::append(row, answers.overall);
    }
  }
  return output::rows_csv(rows);
}

Report sweep_report(const Case& problem, const sweep::Plan& plan, const std::string& method,
                    const Timed<sweep::Result>& solved) {
  const sweep::Result& result = solved.result;
  Report report{.status = result.status,
                .warnings = result.warnings,
                .solve_seconds = solved.seconds,
                .accounts_for_process = true,
                .summary = Json::Object{{"process", swept_process(result.points)},
                                        {"method", method},
                                        {"resumed", result.resumed}}};
  if (std::ranges::any_of(result.points, &sweep::PointResult::approximated))
    report.warnings.insert(report.warnings.begin(), approximation_warning);
  for (const sweep::PointResult& point : result.points) {
    report.summary["runs"].push_back(swept_point_json(point));
  }
  if (result.resumed > 0) {
    report.text.emplace_back(fmt::format("Resumed with {} points already done.", result.resumed));
  }
  report.add(sweep_table(problem, plan, result.points));
  report.files = {output::table_file("sweep.csv", sweep_csv(result.points))};
  report.figures = sweep_figures(problem, plan, result.points);
  return report;
}

}  // namespace dynkin::report
