#include "solver/report/backward/sensitivity.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "solver/report/backward/run.hpp"
#include "solver/report/common/columns.hpp"
#include "solver/report/common/outcomes.hpp"

namespace dynkin::report {

namespace {

using backward::DerivativeMethod;
using backward::VariedParameter;

constexpr std::size_t most_tabled_starts = 10;
constexpr std::size_t most_charts = 8;
constexpr std::size_t most_bars = 20;

struct Lever {
  const VariedParameter* parameter;
  Estimate derivative;
  Estimate elasticity;  ///< d ln(answer) / d ln(parameter)
};

/// A probability, the mean time or a total, with the parameters by the size of their elasticities.
struct RankedAnswer {
  std::string column;
  std::string words;
  bool is_certain = false;  ///< the probability of the only outcome
  std::vector<Lever> levers{};
};

Estimate elasticity_of(const Estimate& answer, const Estimate& derivative, double parameter) {
  if (!(std::abs(answer.value) > 3 * answer.error)) return {};
  const double value = derivative.value / answer.value * parameter;
  return {value + 0.0, (std::abs(parameter) * derivative.error + std::abs(value) * answer.error) /
                           std::abs(answer.value)};
}

std::vector<RankedAnswer> ranked_answers(const Case& problem, const StartOutcome& start,
                                         std::span<const VariedParameter> parameters) {
  std::vector<RankedAnswer> answers;
  const auto add = [&](RankedAnswer answer, const auto& of) {
    for (std::size_t p = 0; p < parameters.size(); ++p) {
      const Estimate slope = of(start.derivatives[p]);
      answer.levers.push_back(
          {&parameters[p], slope, elasticity_of(of(start), slope, parameters[p].value)});
    }
    std::ranges::stable_sort(answer.levers, std::greater(), [](const Lever& lever) {
      return std::isnan(lever.elasticity.value) ? -1 : std::abs(lever.elasticity.value);
    });
    answers.push_back(std::move(answer));
  };
  using Start = const StartOutcome&;
  for (std::size_t k = 0; k < start.exits.size(); ++k) {
    const std::string& name = problem.exits[k].name;
    add({"probability_" + name, "probability of " + name, start.exits.size() == 1 && !start.never},
        [k](Start s) { return s.exits[k].probability; });
  }
  if (start.never)
    add({"never", "probability of never leaving"},
        [](Start s) { return s.never.value_or(Estimate{}); });
  add({"mean_time", "mean time"}, [](Start s) { return s.mean_time; });
  for (std::size_t k = 0; k < start.totals.size(); ++k) {
    const std::string& name = problem.totals[k].name;
    add({"total_" + name, "total " + name}, [k](Start s) { return s.totals[k]; });
  }
  return answers;
}

bool is_worth_showing(const RankedAnswer& answer) {
  return std::ranges::any_of(answer.levers, [&](const Lever& lever) {
    const auto [slope, error] = lever.derivative;
    return answer.is_certain ? std::abs(slope) > 3 * error : !std::isnan(slope);
  });
}

Table lever_table(std::span<const RankedAnswer> answers, double tolerance) {
  Table table{.header = {"answer", "parameter", "value", "derivative", "elasticity"},
              .text_columns = 2};
  for (const RankedAnswer& answer : answers) {
    for (const auto& [parameter, derivative, elasticity] : answer.levers) {
      if (!is_worth_showing(answer)) break;
      table.rows.push_back({parameter == answer.levers.front().parameter ? answer.words : "",
                            parameter->name, format_number(parameter->value),
                            format_estimate(derivative, tolerance * std::abs(derivative.value)),
                            format_estimate(elasticity, tolerance * std::abs(elasticity.value))});
    }
  }
  return table;
}

Figure bar_chart(const RankedAnswer& answer, std::size_t number) {
  Figure figure{.name = fmt::format("elasticities_{}", number),
                .title = "What moves the " + answer.words,
                .caption =
                    "The change of the answer in per cent, for 1% more of each parameter. "
                    "From the first start.",
                .x = {.label = "elasticity"},
                .series = {{.label = "raises it", .mark = Mark::bars, .colour = 0},
                           {.label = "lowers it", .mark = Mark::bars, .colour = 1}}};
  std::vector<Lever> shown = answer.levers;
  std::erase_if(shown, [](const Lever& lever) { return std::isnan(lever.elasticity.value); });
  shown.resize(std::min(shown.size(), most_bars));
  for (auto lever = shown.rbegin(); lever != shown.rend(); ++lever) {
    const auto y = static_cast<double>(figure.y.names.size());
    const double x = lever->elasticity.value;
    figure.y.names.push_back(lever->parameter->name);
    figure.series[x < 0 ? 1 : 0].lines.push_back(
        {{0, y - 0.35}, {x, y - 0.35}, {x, y + 0.35}, {0, y + 0.35}, {0, y - 0.35}});
  }
  std::erase_if(figure.series, [](const Series& series) { return series.lines.empty(); });
  return figure;
}

const char* method_name(DerivativeMethod method) {
  return method == DerivativeMethod::adjoint ? "adjoint" : "differences";
}

std::string method_text(std::span<const VariedParameter> parameters) {
  std::string text =
      "An elasticity is the answer's change in per cent, for 1% more of the parameter.";
  std::vector<std::string> repeated;
  for (const VariedParameter& parameter : parameters) {
    if (parameter.method == DerivativeMethod::differences) repeated.push_back(parameter.name);
  }
  if (repeated.empty()) return text;
  return text + fmt::format("\nThe derivatives by {} are differences of runs, and not adjoints.",
                            fmt::join(repeated, ", "));
}

Json derivatives_json(const Case& problem, const StartOutcome& start,
                      std::span<const VariedParameter> parameters) {
  Json all = Json::Object{};
  for (std::size_t p = 0; p < parameters.size(); ++p) {
    Json& own = all[parameters[p].name] = answers_json(problem, start.derivatives[p]);
    own["method"] = parameters[p].method == DerivativeMethod::none
                        ? Json()
                        : Json(method_name(parameters[p].method));
  }
  return all;
}

/// Each derivative is a row of sensitivity.csv, and two columns of a sweep's.
void add_rows(const Row& start, std::span<const RankedAnswer> answers, std::vector<Row>& rows,
              Row& swept) {
  for (const RankedAnswer& answer : answers) {
    std::vector<Lever> in_order = answer.levers;
    std::ranges::sort(in_order, {}, &Lever::parameter);
    for (const auto& [parameter, derivative, elasticity] : in_order)
      add_estimate(swept, fmt::format("d_{}_by_{}", answer.column, parameter->name), derivative);
    for (const auto& [parameter, derivative, elasticity] : answer.levers) {
      Row& row = rows.emplace_back(start);
      output::append(
          row,
          {{"answer", answer.column}, {"parameter", parameter->name}, {"value", parameter->value}});
      add_estimate(row, "derivative", derivative);
      add_estimate(row, "elasticity", elasticity);
    }
  }
}

}  // namespace

Report sensitivity_report(Timed<backward::Sensitivity> solved, const Scope& scope) {
  const std::vector<VariedParameter>& parameters = solved.result.parameters;
  const Case problem = solved.result.solved.problem;
  const std::vector<StartOutcome> starts = solved.result.solved.solution.starts;
  Report report = run_report({std::move(solved.result.solved), solved.seconds}, scope);

  std::vector<Row> rows;
  std::vector<Figure> charts;
  Json::Array entries;
  for (std::size_t s = 0; s < starts.size(); ++s) {
    const std::vector<RankedAnswer> answers = ranked_answers(problem, starts[s], parameters);
    Json& entry =
        entries.emplace_back(with_start_laws(outcome_json(problem, starts[s]), problem, s));
    entry["derivatives"] = derivatives_json(problem, starts[s], parameters);
    add_rows(state_cells(problem.model, starts[s].at), answers, rows, report.answers.rows[s]);
    if (!scope.files || s >= most_tabled_starts) continue;
    const Table table = lever_table(answers, problem.solve.tolerance);
    if (table.rows.empty()) continue;
    if (starts.size() > 1) report.text.emplace_back("From " + describe_start(problem, s) + ":");
    report.text.emplace_back(table);
    for (const RankedAnswer& answer : answers) {
      if (s > 0 || !is_worth_showing(answer) || charts.size() == most_charts) continue;
      Figure chart = bar_chart(answer, charts.size() + 1);
      if (!chart.series.empty()) charts.push_back(std::move(chart));
    }
  }
  report.summary["starts"] = std::move(entries);
  if (!scope.files) return report;

  if (starts.size() > most_tabled_starts)
    report.text.emplace_back("sensitivity.csv has the derivatives from the other starts.");
  report.text.emplace_back(method_text(parameters));
  report.figures.insert(report.figures.begin(), charts.begin(), charts.end());
  report.files.push_back(csv_file("sensitivity.csv", rows));
  return report;
}

}  // namespace dynkin::report
