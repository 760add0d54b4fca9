#include "solver/report/backward/seasons.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "solver/report/common/columns.hpp"
#include "solver/report/common/outcomes.hpp"

namespace dynkin::report {

using backward::Season;

namespace {

constexpr std::size_t most_drawn_starts = 6;
constexpr double log_scale_range = 1e3;

struct SeasonalAnswer {
  std::string name;  // of a file
  std::string words;
  std::function<Estimate(const StartOutcome&)> of;
};

/// Those that are finite for the first start, and vary by more than their errors.
std::vector<SeasonalAnswer> varying_answers(const Case& problem, std::span<const Season> seasons) {
  std::vector<SeasonalAnswer> answers;
  for (std::size_t k = 0; k < problem.exits.size(); ++k) {
    answers.push_back({"probability_" + problem.exits[k].name,
                       "probability of " + problem.exits[k].name,
                       [k](const StartOutcome& start) { return start.exits[k].probability; }});
  }
  answers.push_back({"mean_time", "mean time", &StartOutcome::mean_time});
  std::erase_if(answers, [&](const SeasonalAnswer& answer) {
    return std::ranges::none_of(seasons, [&](const Season& season) {
      const Estimate first = answer.of(seasons[0].starts[0]);
      const Estimate here = answer.of(season.starts[0]);
      return std::abs(here.value - first.value) > here.error + first.error;
    });
  });
  return answers;
}

Case without_times(Case problem) {
  problem.solve.times.clear();
  return problem;
}

}  // namespace

Json seasons_json(const Case& problem, std::span<const Season> seasons) {
  Json list = Json::Array{};
  for (const auto& [time, starts] : seasons) {
    list.push_back(Json::Object{{"start_time", time},
                                {"starts", outcomes_json(without_times(problem), starts)}});
  }
  return list;
}

OutputFile seasons_file(const Case& problem, std::span<const Season> seasons) {
  std::vector<Row> rows;
  for (const auto& [time, starts] : seasons) {
    for (const StartOutcome& start : starts) {
      Row& row = rows.emplace_back();
      row.emplace_back("start_time", time);
      output::append(row, outcome_row(without_times(problem), start, {}));
    }
  }
  return csv_file("seasons.csv", rows);
}

std::vector<Block> seasons_text(const Case& problem, std::span<const Season> seasons) {
  Table table{.header = {"over the period, from " + describe_start(problem, 0), "least",
                         "if started at", "greatest", "if started at"},
              .text_columns = 1};
  for (const SeasonalAnswer& answer : varying_answers(problem, seasons)) {
    const auto [least, most] = std::ranges::minmax_element(
        seasons, {}, [&](const Season& season) { return answer.of(season.starts[0]).value; });
    std::vector<std::string>& row = table.rows.emplace_back(1, answer.words);
    for (const Season* season : {&*least, &*most}) {
      const Estimate estimate = answer.of(season->starts[0]);
      row.push_back(format_estimate(estimate, problem.solve.tolerance * std::abs(estimate.value)));
      row.push_back(fmt::format("t = {:.4g}", season->time));
    }
  }
  return table.rows.empty() ? std::vector<Block>{} : std::vector<Block>{table};
}

std::vector<Figure> season_figures(const Case& problem, std::span<const Season> seasons) {
  const double period = problem.model.period.value();
  std::vector<Figure> figures;
  for (const SeasonalAnswer& answer : varying_answers(problem, seasons)) {
    Figure figure{.name = "seasons_" + answer.name,
                  .title = fmt::format("The {}, by the time of the start", answer.words),
                  .caption = "Over one period of the model.",
                  .x = {.label = "start time", .window = Range{0, period}},
                  .y = {.label = answer.words}};
    Range values{INFINITY, 0};
    for (std::size_t s = 0; s < std::min(problem.starts.size(), most_drawn_starts); ++s) {
      Polyline line;
      for (const Season& season : seasons) {
        line.push_back({season.time, answer.of(season.starts[s]).value});
        values = {std::min(values.lower, line.back()[1]), std::max(values.upper, line.back()[1])};
      }
      line.push_back({period, line.front()[1]});
      figure.series.push_back({.label = describe_start(problem, s), .lines = {line}});
    }
    figure.y.log = values.lower > 0 && values.upper > log_scale_range * values.lower;
    figures.push_back(std::move(figure));
  }
  return figures;
}

}  // namespace dynkin::report
