#include "solver/output/starts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "solver/output/digits.hpp"

namespace dynkin {

namespace {

Json start_json(const Case& problem, const StartOutcome& start) {
  Json entry = Json::Object{{"at", point_json(problem.model, start.at)},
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

bool is_estimate(const Json& value) {
  const Json::Object& members = value.members();
  return members.size() == 2 && members[0].first == "value" && members[1].first == "error";
}

/// Items of a list are named by `labels` if there is one for each, and otherwise numbered.
void add_cells(Json::Object& cells, const std::string& name, const Json& value,
               const std::vector<std::string>& labels) {
  if (is_estimate(value)) {
    cells.emplace_back(name, value.get("value"));
    cells.emplace_back(name + "_error", value.get("error"));
    return;
  }
  if (!value.is<Json::Array>() && !value.is<Json::Object>()) cells.emplace_back(name, value);
  for (const auto& [key, member] : value.members()) {
    add_cells(cells, fmt::format("{}_{}", name, key), member, labels);
  }
  const Json::Array& items = value.items();
  for (std::size_t k = 0; k < items.size(); ++k) {
    const std::string label = labels.size() == items.size() ? labels[k] : std::to_string(k + 1);
    add_cells(cells, fmt::format("{}_{}", name, label), items[k], labels);
  }
}

class StartTables {
 public:
  StartTables(const Case& problem, double tolerance) : problem_(problem), tolerance_(tolerance) {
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

Json point_json(const Model& model, const Point& point) {
  return Json::Array(point.begin(), point.begin() + model.dimension());
}

Json starts_json(const Case& problem, std::span<const StartOutcome> starts) {
  Json entries = Json::Array{};
  for (const StartOutcome& start : starts) entries.push_back(start_json(problem, start));
  return entries;
}

Json::Object start_cells(const Case& problem, const Json& start) {
  std::vector<std::string> times;
  for (const double time : problem.solve.times) times.push_back(fmt::format("t{}", time));
  const auto labels = [&](const std::string& key) -> const std::vector<std::string>& {
    return key == "by_time" || key == "survival" ? times : problem.model.variables;
  };

  Json::Object cells;
  const Json::Array& at = start.get("at").items();
  for (std::size_t k = 0; k < at.size(); ++k) cells.emplace_back(problem.model.variables[k], at[k]);
  for (const auto& [name, exit] : start.get("exits").members()) {
    for (const auto& [key, value] : exit.members()) {
      add_cells(cells, fmt::format("{}_{}", key, name), value, labels(key));
    }
  }
  for (const auto& [key, value] : start.members()) {
    if (key != "at" && key != "exits" && key != "quantiles") {
      add_cells(cells, key, value, labels(key));
    }
  }
  for (const Json& quantile : start.get("quantiles").items()) {
    add_cells(cells, fmt::format("quantile_{:g}", 100 * quantile.get("level").number()),
              quantile.get("time"), {});
  }
  return cells;
}

Csv cells_csv(const std::vector<Json::Object>& rows) {
  // A name that a row repeats, such as a variable called `status`, gets a column each time.
  std::vector<std::string> columns;
  std::vector<std::vector<const Json*>> placed;
  for (const Json::Object& row : rows) {
    auto& cells = placed.emplace_back(columns.size(), nullptr);
    for (const auto& [name, value] : row) {
      std::size_t k = 0;
      while (k < columns.size() && (cells[k] != nullptr || columns[k] != name)) ++k;
      if (k == columns.size()) columns.push_back(name);
      cells.resize(columns.size());
      cells[k] = &value;
    }
  }
  Csv csv(columns);
  for (const auto& cells : placed) {
    for (const Json* cell : cells) {
      if (cell == nullptr || cell->is<std::string>()) {
        csv.add(cell == nullptr ? "" : cell->text());
      } else if (cell->is<bool>()) {
        csv.add(cell->is_true() ? "TRUE" : "FALSE");
      } else if (cell->is<std::int64_t>() && cell->number() >= 0) {
        csv.add(cell->dump());  // every digit of a seed
      } else {
        csv.add(cell->number());
      }
    }
    csv.end_row();
  }
  return csv;
}

Csv starts_csv(const Case& problem, const Json& starts) {
  std::vector<Json::Object> rows;
  for (const Json& start : starts.items()) rows.push_back(start_cells(problem, start));
  return cells_csv(rows);
}

std::vector<Block> starts_tables(const Case& problem, std::span<const StartOutcome> starts,
                                 double tolerance) {
  StartTables tables(problem, tolerance);
  for (const StartOutcome& start : starts) tables.add(start);
  return tables.blocks();
}

}  // namespace dynkin
