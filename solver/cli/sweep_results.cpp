#include "solver/cli/sweep_results.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solver/output/digits.hpp"
#include "solver/output/starts.hpp"

namespace dynkin::cli {

namespace {

constexpr std::size_t most_table_rows = 25;
constexpr std::size_t most_curves = 7;
constexpr std::size_t most_swept_exits = 6;

/// What a run says of the case as a whole, without its bookkeeping and its lists of records.
Json case_wide_answers(const Json& run) {
  Json::Object answers = run.members();
  std::erase_if(answers, [](const auto& member) {
    constexpr std::array left_out{"parameters", "status", "converged", "message", "warnings",
                                  "starts",     "grid",   "seconds",   "times"};
    const Json::Array& items = member.second.items();
    return std::ranges::count(left_out, member.first) > 0 ||
           (!items.empty() && items[0].template is<Json::Object>());
  });
  return answers;
}

/// What makes a row of the CSV: each start, or each of its `rows` if it has them.
Json::Array start_records(const Json& run) {
  Json::Array records;
  for (const Json& start : run.get("starts").items()) {
    if (start.get("rows").items().empty()) records.push_back(start);
    for (Json row : start.get("rows").items()) {
      row["at"] = start.get("at");
      records.push_back(std::move(row));
    }
  }
  if (records.empty()) records.emplace_back();
  return records;
}

/// One of the answers that are worth a picture.
struct MainAnswer {
  std::string key;
  std::string exit;  ///< empty unless it is of an exit

  std::string name() const { return exit.empty() ? key : key + '_' + exit; }
  std::string words() const {
    std::string text = key;
    std::ranges::replace(text, '_', ' ');
    return exit.empty() ? text : text + " of " + exit;
  }
  /// The error is NaN for a plain number.
  Estimate in(const Json& run, std::size_t start) const {
    const Json::Array& starts = run.get("starts").items();
    const Json& holder = start < starts.size() ? starts[start] : run;
    const Json& answer = (exit.empty() ? holder : holder.get("exits").get(exit)).get(key);
    return {(answer.is<Json::Object>() ? answer.get("value") : answer).number(),
            answer.get("error").number()};
  }
};

std::vector<MainAnswer> main_answers(const Case& problem, const Json::Array& runs) {
  std::vector<MainAnswer> answers;
  for (std::size_t k = 0; k < std::min(problem.exits.size(), most_swept_exits); ++k) {
    answers.push_back({"probability", problem.exits[k].name});
    answers.push_back({"action", problem.exits[k].name});
  }
  answers.insert(answers.end(), {{"mean_time", ""}, {"decay_rate", ""}});
  std::erase_if(answers, [&](const MainAnswer& answer) {
    return std::ranges::none_of(runs, [&](const Json& run) {
      const double value = answer.in(run, 0).value;
      const bool certain = answer.key == "probability" && problem.exits.size() == 1 && value == 1;
      return std::isfinite(value) && !certain;
    });
  });
  return answers;
}

bool spans_decades(std::vector<double> values) {
  std::erase_if(values, [](double value) { return std::isnan(value); });
  if (values.empty()) return false;
  const auto [least, most] = std::ranges::minmax(values);
  return least > 0 && most > 1e3 * least;
}

/// A variation as an axis: its numbers, or else its values as names at 0, 1, 2, ...
struct SweptAxis {
  PlotAxis axis;
  std::vector<double> places;
  std::vector<std::size_t> ascending;  ///< the values' indices, without repeats

  SweptAxis(const Variation& variation, const Json::Array& runs, std::size_t stride)
      : axis{.label = variation.name}, ascending(variation.values.size()) {
    for (std::size_t k = 0; k < variation.values.size(); ++k) {
      places.push_back(runs[k * stride].get("parameters").get(variation.name).number());
    }
    if (std::ranges::any_of(places, [](double place) { return std::isnan(place); })) {
      axis.names = variation.values;
      std::iota(places.begin(), places.end(), 0.0);
    }
    axis.log = variation.log || spans_decades(places);
    const auto place = [&](std::size_t k) { return places[k]; };
    std::iota(ascending.begin(), ascending.end(), 0);
    std::ranges::sort(ascending, {}, place);
    const auto same = [&](std::size_t a, std::size_t b) { return places[a] == places[b]; };
    ascending.erase(std::unique(ascending.begin(), ascending.end(), same), ascending.end());
  }
};

class SweepPictures {
 public:
  SweepPictures(const Case& problem, const SweepPlan& plan, const Json::Array& runs)
      : problem_(problem), plan_(plan), runs_(runs) {
    const std::vector<Variation>& variations = plan.variations();
    strides_ = {runs.size() / variations[0].values.size(), 1};
    for (std::size_t k = 0; k < variations.size(); ++k) {
      axes_.emplace_back(variations[k], runs, strides_[k]);
    }
  }

  Figure of(const MainAnswer& answer) const {
    Figure figure{.name = answer.name(), .title = answer.words(), .y = {.label = answer.words()}};
    figure.title[0] = static_cast<char>(std::toupper(figure.title[0]));
    if (axes_.size() == 1) {
      add_curves_by_start(figure, answer);
      return figure;
    }
    if (has_starts()) figure.caption = "From " + start_label(0) + '.';
    const std::size_t fewer = axes_[0].places.size() < axes_[1].places.size() ? 0 : 1;
    if (axes_[fewer].places.size() <= 4 || !axes_[fewer].axis.names.empty()) {
      add_curves_by_value(figure, answer, fewer);
    } else {
      add_map(figure, answer);
    }
    return figure;
  }

 private:
  bool has_starts() const {
    return std::ranges::any_of(runs_,
                               [](const Json& run) { return !run.get("starts").items().empty(); });
  }

  /// A start may depend on a parameter that varies.
  std::string start_label(std::size_t start) const {
    const std::string at = point_json(problem_.model, problem_.starts[start]).dump();
    const bool moves = std::ranges::any_of(runs_, [&](const Json& run) {
      const Json::Array& starts = run.get("starts").items();
      return start < starts.size() && starts[start].get("at").dump() != at;
    });
    return moves ? fmt::format("start {}", start + 1)
                 : describe_point(problem_.model, problem_.starts[start]);
  }

  void add_curve(Figure& figure, const MainAnswer& answer, std::size_t along, std::size_t first_run,
                 std::size_t start, const std::string& label) const {
    const SweptAxis& swept = axes_[along];
    Series series{.label = label, .lines = {{}}};
    series.dashed = figure.series.size() % 2 == 1;  // curves often lie on one another
    series.mark = !swept.axis.names.empty()  ? Mark::points
                  : swept.places.size() > 30 ? Mark::line
                                             : Mark::line_and_points;
    std::vector<double> values;
    for (const std::size_t k : swept.ascending) {
      const auto [value, error] = answer.in(runs_[first_run + k * strides_[along]], start);
      series.lines[0].push_back({swept.places[k], value});
      series.errors.push_back(error);
      values.push_back(value);
    }
    figure.x = swept.axis;
    figure.y.log = figure.y.log || spans_decades(values);
    figure.series.push_back(series);
  }

  void add_curves_by_start(Figure& figure, const MainAnswer& answer) const {
    if (!has_starts()) return add_curve(figure, answer, 0, 0, 0, "");
    for (std::size_t start = 0; start < std::min(problem_.starts.size(), most_curves); ++start) {
      add_curve(figure, answer, 0, 0, start, "from " + start_label(start));
    }
  }

  void add_curves_by_value(Figure& figure, const MainAnswer& answer, std::size_t family) const {
    const Variation& variation = plan_.variations()[family];
    for (std::size_t k = 0; k < std::min(variation.values.size(), most_curves); ++k) {
      add_curve(figure, answer, 1 - family, k * strides_[family], 0,
                fmt::format("{} = {}", variation.name, variation.values[k]));
    }
  }

  void add_map(Figure& figure, const MainAnswer& answer) const {
    ColourMap map{.label = answer.words()};
    for (const std::size_t i : axes_[0].ascending) map.x.push_back(axes_[0].places[i]);
    for (const std::size_t j : axes_[1].ascending) {
      map.y.push_back(axes_[1].places[j]);
      for (const std::size_t i : axes_[0].ascending) {
        map.values.push_back(answer.in(runs_[i * strides_[0] + j], 0).value);
      }
    }
    map.log = spans_decades(map.values);
    figure.x = axes_[0].axis;
    figure.y = axes_[1].axis;
    figure.map = std::move(map);
    figure.caption += " Interpolated between the points, and blank where one has no value.";
  }

  const Case& problem_;
  const SweepPlan& plan_;
  const Json::Array& runs_;
  std::array<std::size_t, 2> strides_{};
  std::vector<SweptAxis> axes_;
};

}  // namespace

Csv sweep_csv(const Case& problem, const Json::Array& runs) {
  std::vector<Json::Object> rows;
  for (const Json& run : runs) {
    if (!run.is<Json::Object>()) continue;
    for (const Json& start : start_records(run)) {
      Json::Object& row = rows.emplace_back(run.get("parameters").members());
      row.insert(row.end(), {{"status", run.get("status")}, {"message", run.get("message")}});
      for (const Json& part : {start, case_wide_answers(run)}) {
        const Json::Object cells = start_cells(problem, part);
        row.insert(row.end(), cells.begin(), cells.end());
      }
    }
  }
  return cells_csv(rows);
}

std::vector<Block> sweep_table(const Case& problem, const SweepPlan& plan,
                               const Json::Array& runs) {
  const std::vector<MainAnswer> answers = main_answers(problem, runs);
  Table table{.text_columns = 0, .remarks = true};
  for (const Variation& variation : plan.variations()) table.header.push_back(variation.name);
  for (const MainAnswer& answer : answers) table.header.push_back(answer.words());
  table.header.emplace_back("status");

  const std::size_t shown = std::min(runs.size(), most_table_rows);
  for (std::size_t k = 0; k < shown; ++k) {
    const Json& run = runs[k == 0 ? 0 : k * (runs.size() - 1) / (shown - 1)];
    std::vector<std::string>& row = table.rows.emplace_back();
    for (const auto& [name, value] : run.get("parameters").members()) {
      row.push_back(value.is<std::string>() ? value.text() : format_number(value.number()));
    }
    for (const MainAnswer& answer : answers) {
      const Estimate estimate = answer.in(run, 0);
      row.push_back(format_estimate(estimate, 1e-5 * std::abs(estimate.value)));
    }
    row.push_back(run.get("status").text());
  }
  if (shown == runs.size() && problem.starts.size() == 1) return {table};
  return {table, fmt::format("{} of {} points{}. sweep.csv has everything.", shown, runs.size(),
                             problem.starts.size() > 1 ? ", from the first start" : "")};
}

std::vector<Figure> sweep_figures(const Case& problem, const SweepPlan& plan,
                                  const Json::Array& runs) {
  const SweepPictures pictures(problem, plan, runs);
  std::vector<Figure> figures;
  for (const MainAnswer& answer : main_answers(problem, runs))
    figures.push_back(pictures.of(answer));
  return figures;
}

}  // namespace dynkin::cli
