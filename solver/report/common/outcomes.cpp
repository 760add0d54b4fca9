#include "solver/report/common/outcomes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "models/law_names.hpp"
#include "solver/report/common/columns.hpp"

namespace dynkin::report {

namespace {

/// Whether the columns that the scope names after times would not do for these.
bool numbers_times(const std::vector<double>& times, const Scope& scope) {
  return scope.times_vary || scope.column_times.value_or(times) != times;
}

/// NAME_t5 holds the estimate at time 5, or nothing. NAME_1, NAME_2, ... follow the case's times.
void add_time_series(Row& row, const std::string& name, const std::vector<double>& times,
                     const std::vector<Estimate>& estimates, const Scope& scope) {
  if (estimates.empty()) return;
  for (const double time : scope.column_times.value_or(times)) {
    const std::size_t k = std::ranges::find(times, time) - times.begin();
    add_estimate(row, fmt::format("{}_t{}", name, time),
                 k < estimates.size() ? estimates[k] : Estimate{});
  }
  if (!numbers_times(times, scope)) return;
  for (std::size_t k = 0; k < estimates.size(); ++k)
    add_estimate(row, fmt::format("{}_{}", name, k + 1), estimates[k]);
}

/// mean_time_error is the error of mean_time, so an exit called error needs another name.
std::string conditional_time_column(const std::string& exit) {
  return (exit == "error" ? "time_given_" : "mean_time_") + exit;
}

/// mean_S_at_major, and so on.
void add_exit_points(Row& row, const Case& problem, const StartOutcome& start) {
  const std::vector<std::string> names = typed_names(problem.model);
  for (std::size_t k = 0; k < start.exits.size(); ++k) {
    const ExitOutcome& exit = start.exits[k];
    for (std::size_t i = 0; i < exit.mean_point.size(); ++i) {
      const std::string place = fmt::format("{}_at_{}", names[i], problem.exits[k].name);
      add_estimate(row, "mean_" + place, exit.mean_point[i]);
      add_estimate(row, "sd_" + place, exit.sd_point[i]);
    }
  }
}

/// The outcomes of a case's starts come in their order.
std::string start_label(const Case& problem, std::span<const StartOutcome> starts, std::size_t s) {
  return is_random_start(problem, s) ? describe_start(problem, s)
                                     : describe_point(problem.model, starts[s].at);
}

class OutcomeTables {
 public:
  /// Each row begins with these columns, which say whose outcome it is.
  OutcomeTables(const Case& problem, const std::vector<std::string>& label_header)
      : problem_(problem),
        exits_{.header = label_header, .text_columns = label_header.size() + 1},
        by_time_{.header = label_header, .text_columns = label_header.size()},
        quantiles_(by_time_),
        totals_{.header = label_header, .text_columns = label_header.size() + 1},
        points_{.header = label_header, .text_columns = label_header.size() + 2} {
    totals_.header.insert(totals_.header.end(), {"total", "mean up to the exit"});
    points_.header.insert(points_.header.end(), {"exit", "variable", "mean at the exit", "sd"});
    exits_.header.insert(exits_.header.end(), {"exit", "probability", "mean time", "sd of time"});
    by_time_.header.emplace_back("by time");
    for (const Exit& exit : problem.exits) by_time_.header.push_back(exit.name);
    by_time_.header.emplace_back("still inside");
  }

  void add(const StartOutcome& start, const std::vector<std::string>& label, double tolerance) {
    tolerance_ = tolerance;
    add_rows(exits_, label, exit_rows(start));
    add_rows(by_time_, label, time_rows(start));
    add_rows(totals_, label, total_rows(start));
    add_rows(points_, label, point_rows(start));
    if (start.quantiles.empty()) return;
    quantiles_.header.resize(label.size());
    quantiles_.rows.push_back(label);
    for (const auto& [level, when] : start.quantiles) {
      quantiles_.header.push_back(level == 0.5 ? "median time"
                                               : fmt::format("{:g}% have left by", 100 * level));
      quantiles_.rows.back().push_back(time(when));
    }
  }

  std::vector<Block> blocks() const {
    std::vector<Block> result;
    for (const Table* table : {&exits_, &by_time_, &quantiles_, &totals_, &points_}) {
      if (!table->rows.empty()) result.emplace_back(*table);
    }
    return result;
  }

 private:
  using Rows = std::vector<std::vector<std::string>>;

  static void add_rows(Table& table, std::vector<std::string> label, const Rows& rows) {
    for (const std::vector<std::string>& cells : rows) {
      std::vector<std::string>& row = table.rows.emplace_back(label);
      row.insert(row.end(), cells.begin(), cells.end());
      std::ranges::fill(label, "");
    }
  }

  std::string time(const Estimate& estimate) const {
    return format_estimate(estimate, tolerance_ * std::abs(estimate.value));
  }

  std::string probability(const Estimate& estimate) const {
    return problem_.solve.relative ? time(estimate) : format_estimate(estimate, tolerance_);
  }

  Rows exit_rows(const StartOutcome& start) const {
    Rows rows;
    for (std::size_t k = 0; k < start.exits.size(); ++k) {
      rows.push_back({problem_.exits[k].name, probability(start.exits[k].probability),
                      time(start.exits[k].mean_time)});
    }
    if (start.never) rows.push_back({"(never)", probability(*start.never)});
    if (start.exits.size() == 1 && !start.never) {
      rows.back().push_back(time(start.sd_time));
    } else {
      rows.push_back({"(overall)", "", time(start.mean_time), time(start.sd_time)});
    }
    return rows;
  }

  Rows time_rows(const StartOutcome& start) const {
    const std::size_t count = start.exits.empty() ? 0 : start.exits[0].by_time.size();
    Rows rows;
    for (std::size_t k = 0; k < std::min(count, problem_.solve.times.size()); ++k) {
      std::vector<std::string> row{format_number(problem_.solve.times[k])};
      for (const ExitOutcome& exit : start.exits) row.push_back(probability(exit.by_time[k]));
      if (k < start.survival.size()) row.push_back(probability(start.survival[k]));
      rows.push_back(row);
    }
    return rows;
  }

  Rows total_rows(const StartOutcome& start) const {
    Rows rows;
    for (std::size_t k = 0; k < start.totals.size(); ++k)
      rows.push_back({problem_.totals[k].name, time(start.totals[k])});
    return rows;
  }

  Rows point_rows(const StartOutcome& start) const {
    const std::vector<std::string> names = typed_names(problem_.model);
    Rows rows;
    for (std::size_t k = 0; k < start.exits.size(); ++k) {
      const ExitOutcome& exit = start.exits[k];
      for (std::size_t i = 0; i < exit.mean_point.size(); ++i) {
        rows.push_back({i == 0 ? problem_.exits[k].name : "", names[i], time(exit.mean_point[i]),
                        time(exit.sd_point[i])});
      }
    }
    return rows;
  }

  const Case& problem_;
  double tolerance_ = 0;  ///< of the outcome that is being added
  Table exits_;
  Table by_time_;
  Table quantiles_;
  Table totals_;
  Table points_;
};

}  // namespace

Json outcome_json(const Case& problem, const StartOutcome& start) {
  return answers_json(problem, start, Json::Object{{"at", coordinates(problem.model, start.at)}});
}

Json answers_json(const Case& problem, const StartOutcome& start, Json entry) {
  entry["mean_time"] = start.mean_time;
  entry["sd_time"] = start.sd_time;
  for (std::size_t k = 0; k < start.exits.size(); ++k) {
    Json& exit = entry["exits"][problem.exits[k].name];
    exit["probability"] = start.exits[k].probability;
    exit["mean_time"] = start.exits[k].mean_time;
    if (!start.exits[k].by_time.empty()) exit["by_time"] = start.exits[k].by_time;
    if (start.exits[k].mean_point.empty()) continue;
    exit["mean_point"] = start.exits[k].mean_point;
    exit["sd_point"] = start.exits[k].sd_point;
  }
  for (std::size_t k = 0; k < start.totals.size(); ++k)
    entry["totals"][problem.totals[k].name] = start.totals[k];
  if (start.never) entry["never"] = *start.never;
  if (!start.survival.empty()) entry["survival"] = start.survival;
  for (const auto& [level, time] : start.quantiles) {
    entry["quantiles"].push_back(Json::Object{{"level", level}, {"time", time}});
  }
  return entry;
}

Json with_start_laws(Json entry, const Case& problem, std::size_t start) {
  if (!is_random_start(problem, start)) return entry;
  const std::vector<std::string>& variables = problem.model.variables;
  for (std::size_t i = 0; i < variables.size(); ++i) {
    const Law& law = problem.start_laws[start][i];
    if (law.is_random()) entry["random"][variables[i]] = law_text(law, variables);
  }
  return entry;
}

Json outcomes_json(const Case& problem, std::span<const StartOutcome> starts) {
  Json::Array entries;
  for (std::size_t s = 0; s < starts.size(); ++s)
    entries.push_back(with_start_laws(outcome_json(problem, starts[s]), problem, s));
  return entries;
}

Row outcome_row(const Case& problem, const StartOutcome& start, const Scope& scope,
                const Row& own) {
  const std::vector<double>& times = problem.solve.times;
  Row row = state_cells(problem.model, start.at);
  for (std::size_t k = 0; k < start.exits.size(); ++k) {
    const std::string& name = problem.exits[k].name;
    add_estimate(row, "probability_" + name, start.exits[k].probability);
    add_estimate(row, conditional_time_column(name), start.exits[k].mean_time);
    add_time_series(row, "by_time_" + name, times, start.exits[k].by_time, scope);
  }
  add_estimate(row, "mean_time", start.mean_time);
  add_estimate(row, "sd_time", start.sd_time);
  if (start.never) add_estimate(row, "never", *start.never);
  add_time_series(row, "survival", times, start.survival, scope);
  output::append(row, own);
  for (const auto& [level, time] : start.quantiles) {
    add_estimate(row, fmt::format("quantile_{:g}", 100 * level), time);
  }
  for (std::size_t k = 0; numbers_times(times, scope) && k < times.size(); ++k)
    row.emplace_back(fmt::format("time_{}", k + 1), times[k]);
  for (std::size_t k = 0; k < start.totals.size(); ++k)
    add_estimate(row, "total_" + problem.totals[k].name, start.totals[k]);
  add_exit_points(row, problem, start);
  return row;
}

sweep::StartAnswers main_answers(const Case& problem, const StartOutcome& start) {
  sweep::StartAnswers answers{coordinates(problem.model, start.at)};
  for (std::size_t k = 0; k < start.exits.size(); ++k) {
    answers.main.push_back({{"probability", problem.exits[k].name}, start.exits[k].probability});
  }
  answers.main.push_back({{"mean_time"}, start.mean_time});
  for (std::size_t k = 0; k < start.totals.size(); ++k)
    answers.main.push_back({{"total", problem.totals[k].name}, start.totals[k]});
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
  OutcomeTables tables(problem, {"start"});
  for (std::size_t s = 0; s < starts.size(); ++s)
    tables.add(starts[s], {start_label(problem, starts, s)}, tolerance);
  return tables.blocks();
}

std::vector<Block> process_tables(const Case& problem, std::span<const StartOutcome> diffusion,
                                  std::span<const StartOutcome> chain, double chain_tolerance) {
  OutcomeTables tables(problem, {"start", "process"});
  for (std::size_t s = 0; s < diffusion.size(); ++s) {
    tables.add(diffusion[s], {start_label(problem, diffusion, s), "diffusion"},
               problem.solve.tolerance);
    if (s >= chain.size()) continue;
    const bool moved = chain[s].at != diffusion[s].at;
    tables.add(chain[s], {moved ? describe_point(problem.model, chain[s].at) : "", "exact chain"},
               chain_tolerance);
  }
  return tables.blocks();
}

}  // namespace dynkin::report
