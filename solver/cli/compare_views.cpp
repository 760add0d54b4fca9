#include "solver/cli/compare_views.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "solver/output/digits.hpp"

namespace dynkin::cli {

namespace {

std::string quantity_label(const Case& problem, const Quantity& quantity) {
  const std::string& exit = problem.exits[quantity.exit.value_or(0)].name;
  switch (quantity.kind) {
    case QuantityKind::probability: return fmt::format("P({})", exit);
    case QuantityKind::never: return "P(never leaving)";
    case QuantityKind::mean_time: return "mean time";
    case QuantityKind::log_mean_time: return "ln(mean time)";
    case QuantityKind::sd_time: return "sd of time";
    case QuantityKind::exit_mean_time: return "mean time to " + exit;
    case QuantityKind::by_time: break;
  }
  return fmt::format("P({} by {:g})", exit, problem.solve.times[quantity.time.value_or(0)]);
}

bool is_shown(const Quantity& quantity, const std::vector<ComparisonRow>& rows) {
  const auto disagrees = [&](const ComparisonRow& row) {
    return row.quantity == quantity && row.verdict == Verdict::disagrees;
  };
  return quantity.kind <= QuantityKind::log_mean_time || std::ranges::any_of(rows, disagrees);
}

std::string verdict_text(const ComparisonRow& row) {
  std::string text(verdict_name(row.verdict));
  if (row.verdict == Verdict::disagrees) text = "DISAGREES";
  if (row.against && (row.verdict == Verdict::agrees || row.verdict == Verdict::disagrees)) {
    text += fmt::format(" with {}", method_name(*row.against));
  }
  return row.remark.empty() ? text : fmt::format("{}: {}", text, row.remark);
}

Table start_table(const Case& problem, const Point& start, const std::vector<ComparisonRow>& rows) {
  Table table{.header = {"from " + describe_point(problem.model, start), "method", "value", "gap",
                         "allowed", "verdict"},
              .text_columns = 2,
              .remarks = true};
  for (std::size_t k = 0; k < rows.size(); ++k) {
    const ComparisonRow& row = rows[k];
    if (!is_shown(row.quantity, rows)) continue;
    const bool is_first = k == 0 || rows[k - 1].quantity != row.quantity;
    const double resolution = problem.solve.tolerance * std::abs(row.estimate.value);
    table.rows.push_back(
        {is_first ? quantity_label(problem, row.quantity) : "",
         std::string(method_name(row.method)),
         std::isnan(row.estimate.error) ? format_number(row.estimate.value, 4)
                                        : format_estimate(row.estimate, resolution),
         std::isfinite(row.gap) ? fmt::format("{:+.2g}", row.gap) : "",
         std::isfinite(row.allowed) ? format_number(row.allowed, 2) : "", verdict_text(row)});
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
      const std::string where = count == 1 ? describe_point(problem.model, problem.starts[first])
                                           : fmt::format("{} starts", count);
      table.rows.push_back({fmt::format("{} from {}", name, where), reason});
    }
  }
  return table;
}

std::string conclusion(const Comparison& comparison) {
  const std::size_t failed = comparison.count(Verdict::disagrees);
  const std::size_t checks = failed + comparison.count(Verdict::agrees);
  if (checks == 0) return "No path estimate could be held to a solved equation.";
  if (failed == 0) {
    return fmt::format("Paths and equations agree in all {} checks, which comparison.csv lists.",
                       checks);
  }
  return fmt::format("Paths and equations DISAGREE in {} of {} checks.", failed, checks);
}

/// The quantities of one kind from the first start, by method.
Figure values_figure(const Case& problem, const std::vector<ComparisonRow>& rows, QuantityKind kind,
                     const std::string& label) {
  Figure figure{.name = std::string(kind_name(kind)),
                .title = fmt::format("The {} by each method, from {}", label,
                                     describe_point(problem.model, problem.starts[0])),
                .caption = "Bars show the stated errors: one standard error for paths.",
                .x = {"method"},
                .y = {label}};
  for (const ComparisonRow& row : rows) {
    if (row.quantity.kind != kind || !std::isfinite(row.estimate.value)) continue;
    const std::string series = quantity_label(problem, row.quantity);
    if (figure.series.empty() || figure.series.back().label != series) {
      figure.series.push_back({.label = series, .mark = Mark::points, .lines = {{}}});
    }
    std::vector<std::string>& names = figure.x.names;
    const auto place = std::ranges::find(names, method_name(row.method)) - names.begin();
    if (place == std::ssize(names)) names.emplace_back(method_name(row.method));
    figure.series.back().lines[0].push_back({static_cast<double>(place), row.estimate.value});
    figure.series.back().errors.push_back(std::isfinite(row.estimate.error) ? row.estimate.error
                                                                            : 0);
  }
  return figure;
}

Figure checks_figure(const Comparison& comparison) {
  Series diffusion{.label = "diffusion_paths", .mark = Mark::points};
  Series chain{.label = "chain_paths", .mark = Mark::points, .marker = Marker::square};
  double count = 0;
  for (const auto& rows : comparison.starts) {
    for (const ComparisonRow& row : rows) {
      if (row.verdict != Verdict::agrees && row.verdict != Verdict::disagrees) continue;
      Series& series = row.method == Method::chain_paths ? chain : diffusion;
      series.lines.push_back({{++count, row.gap / row.allowed}});
    }
  }
  Figure figure{.name = "checks",
                .title = "Paths against the solved equations",
                .x = {"check, in the order of comparison.csv"},
                .y = {"gap / allowed gap"}};
  if (count == 0) return figure;
  figure.series = {diffusion,
                   chain,
                   {.label = "limit",
                    .lines = {{{0, -1}, {count + 1, -1}}, {{0, 1}, {count + 1, 1}}},
                    .colour = Series::black,
                    .dashed = true}};
  std::erase_if(figure.series, [](const Series& series) { return series.lines.empty(); });
  return figure;
}

}  // namespace

std::vector<Block> comparison_text(const Case& problem, const std::vector<MethodResult>& results,
                                   const Comparison& comparison) {
  std::vector<Block> text;
  for (std::size_t k = 0; k < problem.starts.size(); ++k) {
    text.emplace_back(start_table(problem, problem.starts[k], comparison.starts[k]));
  }
  const Table skipped = skipped_table(problem, results);
  if (!skipped.rows.empty()) text.emplace_back(skipped);
  text.emplace_back(conclusion(comparison));
  return text;
}

std::vector<Figure> comparison_figures(const Case& problem, const Comparison& comparison) {
  std::vector figures{
      values_figure(problem, comparison.starts[0], QuantityKind::probability, "probability"),
      values_figure(problem, comparison.starts[0], QuantityKind::mean_time, "mean time"),
      checks_figure(comparison)};
  std::erase_if(figures, [](const Figure& figure) { return figure.series.empty(); });
  return figures;
}

}  // namespace dynkin::cli
