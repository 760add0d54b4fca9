#include "solver/report/common/exit_laws.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solver/output/csv.hpp"
#include "solver/output/vtk_files.hpp"

namespace dynkin::report {

namespace {

/// The share of an exit's probability that a figure may leave out at each end.
constexpr double hidden_tail = 5e-4;
/// Up to this many values are drawn one by one, each with its probability.
constexpr std::size_t most_atoms = 8;
/// What is this many times lower or narrower than its figure cannot be read from it.
constexpr double legible_ratio = 10;
constexpr std::size_t most_close_ups = 6;

/// In ascending order, with the probabilities of equal points added up.
ExitLaw with_distinct_points(const ExitLaw& law) {
  std::vector<std::size_t> order(law.points.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, [&](std::size_t a, std::size_t b) {
    return std::ranges::lexicographical_compare(law.points[a], law.points[b]);
  });
  ExitLaw merged;
  long double sum = 0;
  for (const std::size_t k : order) {
    if (merged.points.empty() || merged.points.back() != law.points[k]) {
      merged.points.push_back(law.points[k]);
      merged.probability.emplace_back();
      sum = 0;
    }
    merged.probability.back() = static_cast<double>(sum += law.probability[k]);
  }
  return merged;
}

/// The law of one variable at one exit.
struct Marginal {
  int exit = 0;
  Polyline masses;  ///< values in ascending order, each with its probability
  double total = 0;
  std::size_t points = 0;  ///< before they were merged

  bool is_atomic() const { return masses.size() <= most_atoms; }
  /// Without the tails.
  Range bulk() const {
    const auto past_tail = [&](auto mass) {
      for (double sum = (*mass)[1]; sum < hidden_tail * total;) sum += (*++mass)[1];
      return (*mass)[0];
    };
    const Range range{past_tail(masses.begin()), past_tail(masses.rbegin())};
    return range.lower < range.upper ? range : Range{masses.front()[0], masses.back()[0]};
  }
};

/// Values that differ only by the round-off in a point's coordinates count as one.
Marginal marginal_of(const ExitLaw& law, int exit, std::size_t variable) {
  Polyline masses;
  double size = 0;
  for (std::size_t k = 0; k < law.points.size(); ++k) {
    if (!(law.probability[k] > 0)) continue;
    masses.push_back({law.points[k][variable], law.probability[k]});
    for (const double coordinate : law.points[k]) size = std::max(size, std::abs(coordinate));
  }
  std::ranges::sort(masses);
  Marginal marginal{.exit = exit, .masses = {}, .points = masses.size()};
  for (const auto& [value, probability] : masses) {
    if (marginal.masses.empty() || value - marginal.masses.back()[0] > 1e-14 * size)
      marginal.masses.push_back({value, 0});
    marginal.masses.back()[1] += probability;
    marginal.total += probability;
  }
  return marginal;
}

Polyline equal_bars(const Marginal& marginal, const Range& window, std::size_t points,
                    bool is_whole) {
  const double wanted = std::clamp(std::floor(2 * std::cbrt(points)), 5.0, 80.0);
  const double length = window.upper - window.lower;
  const double width = is_whole ? std::ceil((length + 1) / wanted) : length * (1 + 1e-9) / wanted;
  const double left = window.lower - (is_whole ? 0.5 : 0);
  const auto bin_of = [&](double value) { return std::floor((value - left) / width); };
  const double first = std::max(bin_of(marginal.masses.front()[0]), 0.0);
  const double last = bin_of(std::min(marginal.masses.back()[0], window.upper));
  Polyline bars;
  for (int k = 0; k <= last + 1 - first; ++k) bars.push_back({left + (first + k) * width, 0});
  for (const auto& [value, probability] : marginal.masses) {
    if (const double bin = bin_of(value); bin >= first && bin <= last)
      bars[static_cast<std::size_t>(bin - first)][1] += probability / width;
  }
  return bars;
}

/// A bar reaches halfway to each neighbour, but not into a gap that is far wider than its other
/// side. The few states of a chain stand for themselves alone.
Polyline own_bars(const Marginal& marginal, bool is_whole) {
  constexpr double widest_grading = 8;
  const Polyline& masses = marginal.masses;
  const auto half_gap = [&](std::size_t k) {
    k = std::clamp<std::size_t>(k, 1, masses.size() - 1);
    return is_whole && marginal.is_atomic() ? 0.5 : 0.5 * (masses[k][0] - masses[k - 1][0]);
  };
  Polyline bars;
  for (std::size_t k = 0; k < masses.size(); ++k) {
    const double below = std::min(half_gap(k), widest_grading * half_gap(k + 1));
    const double above = std::min(half_gap(k + 1), widest_grading * half_gap(k));
    const auto [value, probability] = masses[k];
    if (k > 0 && value - below - bars.back()[0] < 1e-6 * below) bars.pop_back();
    bars.push_back({value - below, probability / (below + above)});
    bars.push_back({value + above, 0});
  }
  return bars;
}

/// The height below which the bars hold a fifth of their probability.
double typical_height(const Polyline& bars) {
  Polyline areas;
  double total = 0;
  for (std::size_t k = 0; k + 1 < bars.size(); ++k) {
    areas.push_back({bars[k][1], bars[k][1] * (bars[k + 1][0] - bars[k][0])});
    total += areas.back()[1];
  }
  std::ranges::sort(areas);
  double sum = 0;
  for (const auto& [height, area] : areas) {
    if (sum += area; sum >= 0.2 * total) return height;
  }
  return 0;
}

double peak_height(const Series& series) {
  double peak = 0;
  for (const Polyline& line : series.lines) {
    for (const PlanePoint& point : line) peak = std::max(peak, point[1]);
  }
  return peak;
}

double peak_height(const Figure& figure) {
  double peak = 0;
  for (const Series& series : figure.series) peak = std::max(peak, peak_height(series));
  return peak;
}

Range common_bulk(std::span<const Marginal> marginals) {
  Range window{HUGE_VAL, -HUGE_VAL};
  for (const Marginal& marginal : marginals) {
    const Range own = marginal.bulk();
    window = {std::min(window.lower, own.lower), std::max(window.upper, own.upper)};
  }
  return window;
}

void draw_atoms(const Case& problem, std::span<const Marginal> marginals, Figure& figure) {
  figure.y.label = "probability";
  figure.caption = "The heights add up to each exit's probability.";
  for (const Marginal& marginal : marginals) {
    figure.series.push_back({.label = problem.exits[marginal.exit].name,
                             .mark = Mark::points,
                             .lines = {marginal.masses},
                             .colour = marginal.exit});
  }
  for (const Marginal& marginal : marginals) {
    Series& stems = figure.series.emplace_back(Series{.colour = marginal.exit});
    for (const PlanePoint& top : marginal.masses) stems.lines.push_back({{top[0], 0}, top});
  }
}

void draw_densities(const Case& problem, std::span<const Marginal> marginals, Binning binning,
                    Figure& figure) {
  const bool is_whole = problem.solve.process == Process::chain;
  const Range window = common_bulk(marginals);
  const double margin = 0.03 * (window.upper - window.lower) + (is_whole ? 0.5 : 0);
  figure.x.window = Range{window.lower - margin, window.upper + margin};
  figure.y.label = "probability per unit of " + figure.x.label;
  figure.caption = "The area under each curve is that exit's probability.";
  std::size_t points = 0;
  for (const Marginal& marginal : marginals) points += marginal.points;
  double lowest = HUGE_VAL;
  for (const Marginal& marginal : marginals) {
    const Polyline bars = binning == Binning::none ? own_bars(marginal, is_whole)
                                                   : equal_bars(marginal, window, points, is_whole);
    lowest = std::min(lowest, typical_height(bars));
    figure.series.push_back({.label = problem.exits[marginal.exit].name,
                             .mark = Mark::histogram,
                             .lines = {bars},
                             .colour = marginal.exit});
  }
  if (const double peak = peak_height(figure); peak > legible_ratio * legible_ratio * lowest) {
    figure.y.log = true;
    figure.y.window = Range{lowest / 100, 2 * peak};
    figure.caption = "The scale is logarithmic, so that the low parts of the law show.";
  }
}

/// Its first series are those of the marginals, in their order.
Figure marginals_figure(const Case& problem, std::size_t variable,
                        std::span<const Marginal> marginals, Binning binning) {
  const std::string name = typed_names(problem.model)[variable];
  Figure figure{.name = fmt::format("exit_points_variable_{}", variable + 1),
                .title = fmt::format("{} at the exit, from {}", name, describe_start(problem, 0)),
                .x = {name}};
  if (std::ranges::all_of(marginals, &Marginal::is_atomic)) {
    draw_atoms(problem, marginals, figure);
  } else {
    draw_densities(problem, marginals, binning, figure);
  }
  return figure;
}

}  // namespace

std::vector<OutputFile> exit_law_files(const Case& problem, std::span<const ExitLaw> laws) {
  const std::vector<std::string> names = typed_names(problem.model);
  std::vector<std::string> columns{"exit"};
  columns.insert(columns.end(), names.begin(), names.end());
  columns.emplace_back("probability");
  output::Csv csv(columns);

  Polylines dots{.point_arrays = {{"probability", 1, {}}, {"exit", 1, {}}}};
  std::vector<Field>& arrays = dots.point_arrays;
  for (std::string name : names) {
    while (std::ranges::count(arrays, name, &Field::name) > 0) name += "_2";
    arrays.push_back({name, 1, {}});
  }
  for (std::size_t exit = 0; exit < laws.size(); ++exit) {
    const ExitLaw law = with_distinct_points(laws[exit]);
    for (std::size_t k = 0; k < law.points.size(); ++k) {
      const State& point = law.points[k];
      csv.add(problem.exits[exit].name);
      for (const double coordinate : point) csv.add(coordinate);
      csv.add(law.probability[k]).end_row();
      dots.lines.push_back({{point[0], point.size() > 1 ? point[1] : 0}});
      if (point.size() > 2) dots.heights.push_back(point[2]);
      arrays[0].values.push_back(law.probability[k]);
      arrays[1].values.push_back(static_cast<double>(exit + 1));
      for (std::size_t i = 0; i < point.size(); ++i) arrays[2 + i].values.push_back(point[i]);
    }
  }
  return {output::table_file("exit_points.csv", std::move(csv)),
          output::polylines_file("exit_points.vtp", std::move(dots))};
}

std::vector<Figure> exit_law_figures(const Case& problem, std::span<const ExitLaw> laws,
                                     Binning binning) {
  const std::vector<std::string> names = typed_names(problem.model);
  std::vector<Figure> figures;
  std::size_t close_ups = 0;
  for (std::size_t variable = 0; variable < names.size(); ++variable) {
    std::vector<Marginal> varying;
    std::string fixed;
    for (int exit = 0; exit < std::ssize(laws); ++exit) {
      Marginal marginal = marginal_of(laws[exit], exit, variable);
      if (marginal.masses.size() == 1) {
        fixed += fmt::format(" Not shown: {} = {} at {}.", names[variable],
                             format_number(marginal.masses[0][0], 12), problem.exits[exit].name);
      }
      if (marginal.masses.size() > 1) varying.push_back(std::move(marginal));
    }
    if (varying.empty()) continue;
    const Figure whole =
        figures.emplace_back(marginals_figure(problem, variable, varying, binning));
    figures.back().caption += fixed;
    const Range window = common_bulk(varying);
    for (std::size_t k = 0; k < varying.size() && close_ups < most_close_ups; ++k) {
      const Range own = varying[k].bulk();
      if (legible_ratio * (own.upper - own.lower) > window.upper - window.lower &&
          legible_ratio * peak_height(whole.series[k]) > peak_height(whole))
        continue;
      Figure& close =
          figures.emplace_back(marginals_figure(problem, variable, {&varying[k], 1}, binning));
      close.name += fmt::format("_exit_{}", varying[k].exit + 1);
      close.title = fmt::format("Close-up: {} at the exit {}", names[variable],
                                problem.exits[varying[k].exit].name);
      ++close_ups;
    }
  }
  return figures;
}

}  // namespace dynkin::report
