#include "solver/asymptotics/riccati/riccati.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "models/invariant_line.hpp"
#include "solver/asymptotics/riccati/choice.hpp"
#include "solver/asymptotics/riccati/curves.hpp"

namespace dynkin {

namespace {

using riccati::Divide;
using riccati::LayerPoint;

/// Probabilities, each with the psi that gives it.
constexpr std::array<std::pair<double, double>, 7> contour_levels{{{0.01, -2.326347874},
                                                                   {0.1, -1.281551566},
                                                                   {0.25, -0.674489750},
                                                                   {0.5, 0},
                                                                   {0.75, 0.674489750},
                                                                   {0.9, 1.281551566},
                                                                   {0.99, 2.326347874}}};
constexpr std::size_t most_doubts = 5;

double layer_width(const LayerPoint& point) {
  return 1 / std::hypot(point.gradient[0], point.gradient[1]);
}

RiccatiSaddle saddle_summary(const Model& model, const Divide& divide) {
  RiccatiSaddle saddle;
  saddle.at = divide.typed.layer().saddle.at;
  saddle.width = layer_width(divide.typed.layer().saddle);
  saddle.leads_to = {divide.sides[0].name, divide.sides[1].name};
  for (int i = 0; i < model.dimension(); ++i) {
    saddle.coordinates.push_back(divide.flattened.chart()[i].text(model.variables[i]));
  }
  return saddle;
}

void add_saddle_curves(const Flow& flow, const Divide& divide, RiccatiSaddle& saddle) {
  for (const LayerPoint& point : riccati::separatrix_points(divide.typed.layer())) {
    saddle.separatrix.push_back(point.at);
    saddle.widths.push_back(layer_width(point));
  }
  for (const auto& [level, psi] : contour_levels) {
    saddle.contours.push_back({level, riccati::contour_pieces(flow, divide.flattened, psi)});
  }
}

RiccatiProfile profile_through(const Flow& flow, const std::vector<Divide>& divides,
                               const RiccatiStart& start) {
  RiccatiProfile profile{start.saddle.value_or(0), {}, {}};
  const Divide& divide = divides[profile.saddle];
  const LayerPoint foot = divide.typed.read(start.at).foot;
  const double width = layer_width(foot);
  for (int k = -80; k <= 80; ++k) {
    const double distance = k * width / 20;
    const Point point{foot.at[0] + distance * width * foot.gradient[0],
                      foot.at[1] + distance * width * foot.gradient[1]};
    if (flow.clamped(point) != point || flow.exit_at(point)) continue;
    const riccati::Reading typed = divide.typed.read(point);
    profile.distances.push_back(distance);
    profile.probabilities.push_back(
        {riccati::normal_probability(typed.one_term), riccati::normal_probability(typed.two_term),
         riccati::normal_probability(divide.flattened.read(point).two_term)});
  }
  return profile;
}

/// What limits the meaning of every result from this saddle.
void add_saddle_warnings(const Model& model, const Divide& divide,
                         std::vector<std::string>& warnings) {
  const std::string where = describe_point(model, divide.typed.layer().saddle.at);
  if (divide.sides[0].name == divide.sides[1].name) {
    warnings.push_back(
        fmt::format("both sides of the saddle at {} lead to {}", where, divide.sides[0].name));
    return;
  }
  for (const riccati::Destination& side : divide.sides) {
    if (side.stays_inside()) {
      warnings.push_back(fmt::format(
          "one side of the saddle at {} leads to {}, which is in no exit: the probabilities are "
          "those of leaving before settling there",
          where, side.name));
    }
    const double psi = std::abs(divide.flattened.read(side.at).one_term);
    if (side.fate != Fate::cycle && psi < 2) {
      warnings.push_back(fmt::format(
          "{} is only {:.2g} layer widths from the saddle at {}: the noise is too strong for the "
          "expansion",
          side.name, psi, where));
    }
  }
}

RiccatiSolution expand(const Case& problem, const RiccatiOptions& options) {
  const Flow flow(problem);
  const std::vector<Divide> divides = riccati::find_divides(problem, flow);
  RiccatiSolution solution;
  std::vector<std::string> doubts;
  for (const Point& at : problem.starts) {
    if (options.progress) options.progress(fmt::format("start {}", solution.starts.size() + 1));
    auto [start, doubt] = riccati::choose(problem, flow, divides, at);
    if (options.curves && start.saddle) {
      const riccati::LayerView& view = divides[*start.saddle].typed;
      start.path = riccati::optimal_path(problem, flow, view.layer(), at, view.read(at));
    }
    if (!doubt.empty()) {
      doubts.push_back(fmt::format("at {}, {}", describe_point(problem.model, at), doubt));
    }
    solution.starts.push_back(std::move(start));
  }
  for (const Divide& divide : divides) {
    const std::optional index = static_cast<int>(solution.saddles.size());
    if (std::ranges::count(solution.starts, index, &RiccatiStart::saddle) > 0) {
      add_saddle_warnings(problem.model, divide, solution.warnings);
    }
    solution.saddles.push_back(saddle_summary(problem.model, divide));
    if (options.curves) add_saddle_curves(flow, divide, solution.saddles.back());
  }
  if (doubts.size() > most_doubts) {
    const std::size_t more = doubts.size() - most_doubts;
    doubts.resize(most_doubts);
    doubts.push_back(fmt::format("the expansion is doubtful at {} more of the starts", more));
  }
  solution.warnings.insert(solution.warnings.end(), doubts.begin(), doubts.end());
  if (options.curves) solution.profile = profile_through(flow, divides, solution.starts.front());
  return solution;
}

/// Adds the solution for one start on its line to that of the case.
void add_from_line(RiccatiSolution part, const InvariantLine& line, const Point& at,
                   RiccatiSolution& whole) {
  const auto lift = [&](Point& point) { point = line.state(point[0]); };
  std::vector<int> indices;
  for (RiccatiSaddle& saddle : part.saddles) {
    lift(saddle.at);
    std::ranges::for_each(saddle.separatrix, lift);
    for (RiccatiContour& contour : saddle.contours) {
      for (std::vector<Point>& piece : contour.pieces) std::ranges::for_each(piece, lift);
    }
    const auto known = std::ranges::find_if(whole.saddles, [&](const RiccatiSaddle& other) {
      return std::hypot(other.at[0] - saddle.at[0], other.at[1] - saddle.at[1]) <
             1e-6 * saddle.width;
    });
    indices.push_back(static_cast<int>(known - whole.saddles.begin()));
    if (known == whole.saddles.end()) whole.saddles.push_back(saddle);
  }
  RiccatiStart& start = whole.starts.emplace_back(part.starts.front());
  start.at = at;
  if (start.saddle) start.saddle = indices[*start.saddle];
  lift(start.foot);
  std::ranges::for_each(start.path, lift);
  if (whole.starts.size() == 1) whole.profile = part.profile;
  for (const std::string& warning : part.warnings) {
    if (std::ranges::count(whole.warnings, warning) == 0) whole.warnings.push_back(warning);
  }
}

}  // namespace

RiccatiSolution solve_riccati(const Case& problem, const RiccatiOptions& options) {
  std::vector<InvariantLine> lines;
  for (const Point& start : problem.starts) {
    const auto line = invariant_line(problem, start);
    if (!line) return expand(problem, options);
    lines.push_back(*line);
  }
  RiccatiSolution whole;
  for (std::size_t k = 0; k < lines.size(); ++k) {
    const Point& start = problem.starts[k];
    add_from_line(expand(restricted(problem, lines[k], start), options), lines[k], start, whole);
  }
  return whole;
}

}  // namespace dynkin
