#include "solver/report/sweep/figures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solver/report/common/columns.hpp"
#include "solver/report/sweep/quantities.hpp"

namespace dynkin::report {

namespace {

constexpr std::size_t most_curves = 7;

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

  /// Of variation number `index`, whose values change every `stride` points.
  SweptAxis(const sweep::Variation& variation, std::size_t index,
            const std::vector<sweep::PointResult>& points, std::size_t stride)
      : axis{.label = variation.name}, ascending(variation.values.size()) {
    for (std::size_t k = 0; k < variation.values.size(); ++k) {
      places.push_back(output::cell_number(points[k * stride].parameters.at(index).second));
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

class SweepFigures {
 public:
  SweepFigures(const Case& problem, const sweep::Plan& plan,
               const std::vector<sweep::PointResult>& points)
      : problem_(problem), plan_(plan), points_(points) {
    const std::vector<sweep::Variation>& variations = plan.variations();
    strides_ = {points.size() / variations[0].values.size(), 1};
    for (std::size_t k = 0; k < variations.size(); ++k) {
      axes_.emplace_back(variations[k], k, points, strides_[k]);
    }
  }

  Figure of(const sweep::Quantity& quantity) const {
    Figure figure{.name = quantity.name(),
                  .title = quantity_words(quantity),
                  .y = {.label = quantity_words(quantity)}};
    figure.title[0] = static_cast<char>(std::toupper(figure.title[0]));
    if (axes_.size() == 1) {
      add_curves_by_start(figure, quantity);
      return figure;
    }
    if (has_starts()) figure.caption = "From " + start_label(0) + '.';
    const std::size_t fewer = axes_[0].places.size() < axes_[1].places.size() ? 0 : 1;
    if (axes_[fewer].places.size() <= 4 || !axes_[fewer].axis.names.empty()) {
      add_curves_by_value(figure, quantity, fewer);
    } else {
      add_map(figure, quantity);
    }
    return figure;
  }

 private:
  bool has_starts() const {
    return std::ranges::any_of(
        points_, [](const sweep::PointResult& point) { return !point.answers.starts.empty(); });
  }

  /// A start may depend on a parameter that varies, and a law may do so without moving its mean.
  std::string start_label(std::size_t start) const {
    const std::vector<double> at = coordinates(problem_.model, problem_.starts[start]);
    const bool moves = std::ranges::any_of(points_, [&](const sweep::PointResult& point) {
      return start < point.answers.starts.size() && point.answers.starts[start].at != at;
    });
    if (is_random_start(problem_, start)) return fmt::format("random start {}", start + 1);
    return moves ? fmt::format("start {}", start + 1) : describe_start(problem_, start);
  }

  void add_curve(Figure& figure, const sweep::Quantity& quantity, std::size_t along,
                 std::size_t first_point, std::size_t start, const std::string& label) const {
    const SweptAxis& swept = axes_[along];
    Series series{.label = label, .lines = {{}}};
    series.dashed = figure.series.size() % 2 == 1;  // curves often lie on one another
    series.mark = !swept.axis.names.empty()  ? Mark::points
                  : swept.places.size() > 30 ? Mark::line
                                             : Mark::line_and_points;
    std::vector<double> values;
    for (const std::size_t k : swept.ascending) {
      const auto [value, error] =
          points_[first_point + k * strides_[along]].answer(quantity, start);
      series.lines[0].push_back({swept.places[k], value});
      series.errors.push_back(error);
      values.push_back(value);
    }
    figure.x = swept.axis;
    figure.y.log = figure.y.log || spans_decades(values);
    figure.series.push_back(series);
  }

  void add_curves_by_start(Figure& figure, const sweep::Quantity& quantity) const {
    if (!has_starts()) return add_curve(figure, quantity, 0, 0, 0, "");
    for (std::size_t start = 0; start < std::min(problem_.starts.size(), most_curves); ++start) {
      add_curve(figure, quantity, 0, 0, start, "from " + start_label(start));
    }
  }

  void add_curves_by_value(Figure& figure, const sweep::Quantity& quantity,
                           std::size_t family) const {
    const sweep::Variation& variation = plan_.variations()[family];
    for (std::size_t k = 0; k < std::min(variation.values.size(), most_curves); ++k) {
      add_curve(figure, quantity, 1 - family, k * strides_[family], 0,
                fmt::format("{} = {}", variation.name, variation.values[k]));
    }
  }

  void add_map(Figure& figure, const sweep::Quantity& quantity) const {
    ColourMap map{.label = quantity_words(quantity)};
    for (const std::size_t i : axes_[0].ascending) map.x.push_back(axes_[0].places[i]);
    for (const std::size_t j : axes_[1].ascending) {
      map.y.push_back(axes_[1].places[j]);
      for (const std::size_t i : axes_[0].ascending) {
        map.values.push_back(points_[i * strides_[0] + j].answer(quantity, 0).value);
      }
    }
    map.log = spans_decades(map.values);
    figure.x = axes_[0].axis;
    figure.y = axes_[1].axis;
    figure.map = std::move(map);
    figure.caption += " Interpolated between the points, and blank where one has no value.";
  }

  const Case& problem_;
  const sweep::Plan& plan_;
  const std::vector<sweep::PointResult>& points_;
  std::array<std::size_t, 2> strides_{};
  std::vector<SweptAxis> axes_;
};

}  // namespace

std::vector<Figure> sweep_figures(const Case& problem, const sweep::Plan& plan,
                                  const std::vector<sweep::PointResult>& points) {
  const SweepFigures plots(problem, plan, points);
  std::vector<Figure> figures;
  for (const sweep::Quantity& quantity : swept_quantities(problem, points)) {
    figures.push_back(plots.of(quantity));
  }
  return figures;
}

}  // namespace dynkin::report
