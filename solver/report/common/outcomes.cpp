#include "solver/report/common/outcomes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "solver/report/common/columns.hpp"

namespace dynkin::report {

namespace {

/// NAME_t5 and NAME_t5_error, for each time.
void add_time_series(Row& row, const std::string& name, const std::vector<double>& times,
                     const std::vector<Estimate>& estimates) {
  std::vector<std::string> labels;
  for (const double time : times) labels.push_back(fmt::format("t{}", time));
  for (std::size_t k = 0; k < estimates.size(); ++k) {
    add_estimate(row, item_column(name, labels, k, estimates.size()), estimates[k]);
  }
}

class OutcomeTables {
 public:
  OutcomeTables(const Case& problem, double tolerance) : problem_(problem), tolerance_(tolerance) {
    by_time_.header = {"start", "by time"};
    for (const Exit& exit : problem.exits) by_time_.header.push_back(exit.name);
    by_time_.header.emplace_back("still inside");
  }

  void add(const StartOutcome& start) {
    const std::string label = describe_point(problem_.model, start.at);
    add_exits(start, label);
    add_times(start, label);
    if (start.quantiles.empty()) return;
    quantiles_.header = {"start"};
    quantiles_.rows.push_back({label});
    for (const auto& [level, when] : start.quantiles) {
      quantiles_.header.push_back(level == 0.5 ? "median time"
                                               : fmt::format("{:g}% have left by", 100 * level));
      quantiles_.rows.back().push_back(time(when));
    }
  }

  std::vector<Block> blocks() const {
    std::vector<Block> result;
    for (const Table* table : {&exits_, &by_time_, &quantiles_}) {
      if (!table->rows.empty()) result.emplace_back(*table);
    }
    return result;
  }

 private:
  std::string time(const Estimate& estimate) const {
    return format_estimate(estimate, tolerance_ * std::abs(estimate.value));
  }

  std::string probability(const Estimate& estimate) const {
    return problem_.solve.relative ? time(estimate) : format_estimate(estimate, tolerance_);
  }

  void add_exits(const StartOutcome& start, const std::string& label) {
    const std::size_t first = exits_.rows.size();
    for (std::size_t k = 0; k < start.exits.size(); ++k) {
      exits_.rows.push_back({"", problem_.exits[k].name, probability(start.exits[k].probability),
                             time(start.exits[k].mean_time)});
    }
    if (start.never) exits_.rows.push_back({"", "(never)", probability(*start.never)});
    if (start.exits.size() == 1 && !start.never) {
      exits_.rows.back().push_back(time(start.sd_time));
    } else {
      exits_.rows.push_back({"", "(overall)", "", time(start.mean_time), time(start.sd_time)});
    }
    exits_.rows[first][0] = label;
  }

  void add_times(const StartOutcome& start, const std::string& label) {
    const std::size_t count = start.exits.empty() ? 0 : start.exits[0].by_time.size();
    for (std::size_t k = 0; k < std::min(count, problem_.solve.times.size()); ++k) {
      std::vector<std::string> row{k == 0 ? label : "", format_number(problem_.solve.times[k])};
      for (const ExitOutcome& exit : start.exits) row.push_back(probability(exit.by_time[k]));
      if (k < start.survival.size()) row.push_back(probability(start.survival[k]));
      by_time_.rows.push_back(row);
    }
  }

  const Case& problem_;
  double tolerance_;
  Table exits_{.header = {"start", "exit", "probability", "mean time", "sd of time"},
               .text_columns = 2};
  Table by_time_;
  Table quantiles_;
};

}  // namespace

Json outcome_json(const Case& problem, const StartOutcome& start) {
  Json entry = Json::Object{{"at", coordinates(problem.model, start.at)},
                            {"mean_time", start.mean_time},
                            {"sd_time", start.sd_time}};
  for (std::size_t k = 0; k < start.exits.size(); ++k) {
    Json& exit = entry["exits"][problem.exits[k].name];
    exit["probability"] = start.exits[k].probability;
    exit["mean_time"] = start.exits[k].mean_time;
    if (!start.exits[k].by_time.empty()) exit["by_time"] = start.exits[k].by_time;
  }
  if (start.never) entry["never"] = *start.never;
  if (!start.survival.empty()) entry["survival"] = start.survival;
  for (const auto& [level, time] : start.quantiles) {
    entry["quantiles"].push_back(Json::Object{{"level", level}, {"time", time}});
  }
  return entry;
}

Json outcomes_json(const Case& problem, std::span<const StartOutcome> starts) {
  Json::Array entries;
  for (const StartOutcome& start : starts) entries.push_back(outcome_json(problem, start));
  return entries;
}

Row outcome_row(const Case& problem, const StartOutcome& start, const Scope& scope,
                const Row& own) {
  const std::vector<double> times = scope.column_times.value_or(problem.solve.times);
  Row row = state_cells(problem.model, start.at);
  for (std::size_t k = 0; k < start.exits.size(); ++k) {
    const std::string& name = problem.exits[k].name;
    add_estimate(row, "probability_" + name, start.exits[k].probability);
    add_estimate(row, "mean_time_" + name, start.exits[k].mean_time);
    add_time_series(row, "by_time_" + name, times, start.exits[k].by_time);
  }
  add_estimate(row, "mean_time", start.mean_time);
  add_estimate(row, "sd_time", start.sd_time);
  if (start.never) add_estimate(row, "never", *start.never);
  add_time_series(row, "survival", times, start.survival);
  output::append(row, own);
  for (const auto& [level, time] : start.quantiles) {
    add_estimate(row, fmt::format("quantile_{:g}", 100 * level), time);
  }
  return row;
}

sweep::StartAnswers main_answers(const Case& problem, const StartOutcome& start) {
  sweep::StartAnswers answers{coordinates(problem.model, start.at)};
  for (std::size_t k = 0; k < start.exits.size(); ++k) {
    answers.main.push_back({{"probability", problem.exits[k].name}, start.exits[k].probability});
  }
  answers.main.push_back({{"mean_time"}, start.mean_time});
  return answers;
}

sweep::Answers outcome_answers(const Case& problem, std::span<const StartOutcome> starts,
                               const Scope& scope) {
  sweep::Answers answers;
  for (const StartOutcome& start : starts) {
    answers.rows.push_back(outcome_row(problem, start, scope));
    answers.starts.push_back(main_answers(problem, start));
  }
  return answers;
}

std::vector<Block> outcome_tables(const Case& problem, std::span<const StartOutcome> starts,
                                  double tolerance) {
  OutcomeTables tables(problem, tolerance);
  for (const StartOutcome& start : starts) tables.add(start);
  return tables.blocks();
}

}  // namespace dynkin::report
