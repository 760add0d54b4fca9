#include "solver/report/comparison/figures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "solver/report/comparison/tables.hpp"

namespace dynkin::report {

using namespace comparison;

namespace {

/// The quantities of one kind from the first start, by method.
Figure values_figure(const Case& problem, const std::vector<ComparisonRow>& rows, QuantityKind kind,
                     const std::string& label) {
  Figure figure{
      .name = std::string(kind_name(kind)),
      .title = fmt::format("The {} by each method, from {}", label, describe_start(problem, 0)),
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

Figure checks_figure(const Comparison& checks) {
  Series diffusion{.label = "diffusion_paths", .mark = Mark::points};
  Series chain{.label = "chain_paths", .mark = Mark::points, .marker = Marker::square};
  double count = 0;
  for (const auto& rows : checks.starts) {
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

std::vector<Figure> comparison_figures(const Case& problem, const Comparison& checks) {
  std::vector figures{
      values_figure(problem, checks.starts[0], QuantityKind::probability, "probability"),
      values_figure(problem, checks.starts[0], QuantityKind::mean_time, "mean time"),
      checks_figure(checks)};
  std::erase_if(figures, [](const Figure& figure) { return figure.series.empty(); });
  return figures;
}

}  // namespace dynkin::report
