#include "solver/report/comparison/tables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace dynkin::report {

using namespace comparison;

namespace {

bool is_shown(const Quantity& quantity, const std::vector<ComparisonRow>& rows) {
  const auto disagrees = [&](const ComparisonRow& row) {
    return row.quantity == quantity && row.verdict == Verdict::disagrees;
  };
  const auto varies = [&](const ComparisonRow& row) {
    return row.quantity.kind == QuantityKind::sd_point && row.quantity.exit == quantity.exit &&
           row.quantity.variable == quantity.variable;
  };
  if (quantity.kind == QuantityKind::mean_point && std::ranges::any_of(rows, varies)) return true;
  return quantity.kind <= QuantityKind::log_mean_time || quantity.total ||
         std::ranges::any_of(rows, disagrees);
}

std::string verdict_text(const Case& problem, const ComparisonRow& row) {
  std::string text(verdict_name(row.verdict));
  if (row.verdict == Verdict::disagrees) text = "DISAGREES";
  if (row.verdict == Verdict::reference && !problem.model.events.empty())
    text += row.method == Method::chain ? ", exact" : ", approximate";
  if (row.against && (row.verdict == Verdict::agrees || row.verdict == Verdict::disagrees)) {
    text += fmt::format(" with {}", method_name(*row.against));
  }
  if (row.method == Method::rays && row.quantity.kind == QuantityKind::mean_time &&
      std::isfinite(row.ratio))
    text += fmt::format(", {} times the solved time", format_number(row.ratio, 4));
  return row.remark.empty() ? text : fmt::format("{}: {}", text, row.remark);
}

Table start_table(const Case& problem, std::size_t start, const std::vector<ComparisonRow>& rows) {
  Table table{.header = {"from " + describe_start(problem, start), "method", "value", "gap",
                         "allowed", "verdict"},
              .text_columns = 2,
              .remarks = true};
  for (std::size_t k = 0; k < rows.size(); ++k) {
    const ComparisonRow& row = rows[k];
    if (!is_shown(row.quantity, rows)) continue;
    const bool is_first = k == 0 || rows[k - 1].quantity != row.quantity;
    const double resolution = problem.solve.tolerance * std::abs(row.estimate.value);
    table.rows.push_back({is_first ? quantity_label(problem, row.quantity) : "",
                          std::string(method_name(row.method)),
                          std::isnan(row.estimate.error)
                              ? format_number(row.estimate.value, 4)
                              : format_estimate(row.estimate, resolution),
                          std::isfinite(row.gap) ? fmt::format("{:+.2g}", row.gap) : "",
                          std::isfinite(row.allowed) ? format_number(row.allowed, 2) : "",
                          verdict_text(problem, row)});
  }
  return table;
}

Table skipped_table(const Case& problem, const std::vector<MethodResult>& results) {
  Table table{.header = {"skipped", "because"}, .text_columns = 2};
  for (const MethodResult& result : results) {
    const std::string name(method_name(result.method));
    // The first sentence: the method's own command gives the rest.
    const std::size_t end = std::min(result.skipped.find(". "), result.skipped.find('\n'));
    if (!result.skipped.empty()) table.rows.push_back({name, result.skipped.substr(0, end)});
    std::vector<std::size_t> omitted;
    for (std::size_t k = 0; k < result.starts.size(); ++k) {
      if (!result.starts[k].skipped.empty()) omitted.push_back(k);
    }
    while (!omitted.empty()) {
      const std::size_t first = omitted.front();
      const std::string& reason = result.starts[first].skipped;
      const std::size_t count =
          std::erase_if(omitted, [&](std::size_t k) { return result.starts[k].skipped == reason; });
      const std::string where =
          count == 1 ? describe_start(problem, first) : fmt::format("{} starts", count);
      table.rows.push_back({fmt::format("{} from {}", name, where), reason});
    }
  }
  return table;
}

std::string checks_conclusion(const Comparison& checks) {
  const std::size_t failed = checks.count(Verdict::disagrees);
  const std::size_t total = failed + checks.count(Verdict::agrees);
  if (total == 0) return "No path estimate could be held to a solved equation.";
  if (failed == 0) {
    return fmt::format("Paths and equations agree in all {} checks, which comparison.csv lists.",
                       total);
  }
  return fmt::format("Paths and equations DISAGREE in {} of {} checks.", failed, total);
}

/// Paths check the equations of their own process, and say nothing of the gap between the two.
std::string conclusion(const Comparison& checks) {
  if (!checks.process_gap) return checks_conclusion(checks);
  const bool all_agree = checks.count(Verdict::disagrees) == 0 && checks.count(Verdict::agrees) > 0;
  return fmt::format("{} {} {}.", checks_conclusion(checks), all_agree ? "But" : "Besides,",
                     *checks.process_gap);
}

}  // namespace

std::string quantity_label(const Case& problem, const Quantity& quantity) {
  const std::string& exit = problem.exits[quantity.exit.value_or(0)].name;
  const std::string& variable = problem.model.variables[quantity.variable.value_or(0)];
  switch (quantity.kind) {
    case QuantityKind::probability: return fmt::format("P({})", exit);
    case QuantityKind::never: return "P(never leaving)";
    case QuantityKind::mean_time: return "mean time";
    case QuantityKind::log_mean_time: return "ln(mean time)";
    case QuantityKind::sd_time: return "sd of time";
    case QuantityKind::exit_mean_time: return "mean time to " + exit;
    case QuantityKind::total: return "total " + problem.totals[quantity.total.value_or(0)].name;
    case QuantityKind::mean_point: return fmt::format("mean {} at {}", variable, exit);
    case QuantityKind::sd_point: return fmt::format("sd of {} at {}", variable, exit);
    case QuantityKind::by_time: break;
  }
  return fmt::format("P({} by {:g})", exit, problem.solve.times[quantity.time.value_or(0)]);
}

std::vector<Block> comparison_text(const Case& problem, const std::vector<MethodResult>& results,
                                   const Comparison& checks) {
  std::vector<Block> text;
  for (std::size_t k = 0; k < problem.starts.size(); ++k) {
    text.emplace_back(start_table(problem, k, checks.starts[k]));
  }
  const Table skipped = skipped_table(problem, results);
  if (!skipped.rows.empty()) text.emplace_back(skipped);
  text.emplace_back(conclusion(checks));
  return text;
}

}  // namespace dynkin::report
