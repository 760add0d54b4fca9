#include "solver/asymptotics/riccati/riccati.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>

#include "models/geometry/invariant_line.hpp"
#include "models/geometry/weak_noise.hpp"
#include "solver/asymptotics/riccati/curves.hpp"
#include "solver/asymptotics/riccati/splitting.hpp"

namespace dynkin::riccati {

namespace {

/// Probabilities, each with the psi that gives it: the standard normal quantile.
constexpr std::array<std::pair<double, double>, 7> contour_levels{{{0.01, -2.326347874},
                                                                   {0.1, -1.281551566},
                                                                   {0.25, -0.674489750},
                                                                   {0.5, 0},
                                                                   {0.75, 0.674489750},
                                                                   {0.9, 1.281551566},
                                                                   {0.99, 2.326347874}}};
constexpr std::size_t most_caveats = 5;

double layer_width(const LayerPoint& point) {
  return 1 / std::hypot(point.gradient[0], point.gradient[1]);
}

RiccatiSaddle saddle_summary(const Model& model, const Separatrix& separatrix) {
  RiccatiSaddle saddle;
  saddle.at = separatrix.typed.layer().saddle.at;
  saddle.width = layer_width(separatrix.typed.layer().saddle);
  saddle.leads_to = {separatrix.sides[0].name, separatrix.sides[1].name};
  for (int i = 0; i < model.dimension(); ++i) {
    saddle.coordinates.push_back(separatrix.flattened.flattening()[i].text(model.variables[i]));
  }
  return saddle;
}

RiccatiSaddle with_curves(RiccatiSaddle saddle, const flow::Flow& flow,
                          const Separatrix& separatrix) {
  for (const LayerPoint& point : separatrix_points(separatrix.typed.layer())) {
    saddle.separatrix.push_back(point.at);
    saddle.widths.push_back(layer_width(point));
  }
  for (const auto& [level, psi] : contour_levels) {
    saddle.contours.push_back({level, contour_pieces(flow, separatrix.flattened, psi)});
  }
  return saddle;
}

RiccatiProfile profile_through(const flow::Flow& flow, const std::vector<Separatrix>& separatrices,
                               const RiccatiStart& start) {
  RiccatiProfile profile{start.saddle.value_or(0), {}, {}};
  const Separatrix& separatrix = separatrices[profile.saddle];
  const LayerPoint nearest = separatrix.typed.at(start.at).nearest;
  const double width = layer_width(nearest);
  for (int k = -80; k <= 80; ++k) {
    const double distance = k * width / 20;
    const PlanePoint point{nearest.at[0] + distance * width * nearest.gradient[0],
                           nearest.at[1] + distance * width * nearest.gradient[1]};
    if (!is_interior(flow, point)) continue;
    const LayerValue typed = separatrix.typed.at(point);
    profile.distances.push_back(distance);
    profile.probabilities.push_back({normal_probability(typed.one_term),
                                     normal_probability(typed.two_term),
                                     normal_probability(separatrix.flattened.at(point).two_term)});
  }
  return profile;
}

/// What limits the meaning of every result from this saddle.
std::vector<std::string> saddle_warnings(const Model& model, const Separatrix& separatrix) {
  const std::string where = describe_point(model, separatrix.typed.layer().saddle.at);
  if (separatrix.sides[0].name == separatrix.sides[1].name) {
    return {
        fmt::format("both sides of the saddle at {} lead to {}", where, separatrix.sides[0].name)};
  }
  std::vector<std::string> warnings;
  for (const Destination& side : separatrix.sides) {
    if (side.stays_inside()) {
      warnings.push_back(fmt::format(
          "one side of the saddle at {} leads to {}, which is in no exit: the probabilities are "
          "those of leaving before settling there",
          where, side.name));
    }
    const double psi = std::abs(separatrix.flattened.at(side.at).one_term);
    if (side.fate != flow::Fate::cycle && psi < 2) {
      warnings.push_back(fmt::format(
          "{} is only {:.2g} layer widths from the saddle at {}: the noise is too strong for the "
          "expansion",
          side.name, psi, where));
    }
  }
  return warnings;
}

RiccatiSolution expand(const Case& problem, const RiccatiOptions& options) {
  const flow::Flow flow(problem);
  const std::vector<Separatrix> separatrices = find_separatrices(problem, flow);
  RiccatiSolution solution;
  std::vector<std::string> caveats;
  for (const PlanePoint& at : in_plane(problem.starts)) {
    if (options.progress) options.progress(fmt::format("start {}", solution.starts.size() + 1));
    auto [start, caveat] = splitting_at(problem, flow, separatrices, at);
    if (options.curves && start.saddle) {
      const LayerExpansion& expansion = separatrices[*start.saddle].typed;
      start.path = optimal_path(problem, flow, expansion.layer(), at, expansion.at(at));
    }
    if (!caveat.empty()) {
      caveats.push_back(fmt::format("at {}, {}", describe_point(problem.model, at), caveat));
    }
    solution.starts.push_back(std::move(start));
  }
  for (const Separatrix& separatrix : separatrices) {
    const std::optional index = static_cast<int>(solution.saddles.size());
    if (std::ranges::count(solution.starts, index, &RiccatiStart::saddle) > 0) {
      std::ranges::move(saddle_warnings(problem.model, separatrix),
                        std::back_inserter(solution.warnings));
    }
    const RiccatiSaddle saddle = saddle_summary(problem.model, separatrix);
    solution.saddles.push_back(options.curves ? with_curves(saddle, flow, separatrix) : saddle);
  }
  if (caveats.size() > most_caveats) {
    const std::size_t more = caveats.size() - most_caveats;
    caveats.resize(most_caveats);
    caveats.push_back(fmt::format("the expansion is doubtful at {} more of the starts", more));
  }
  solution.warnings.insert(solution.warnings.end(), caveats.begin(), caveats.end());
  if (options.curves)
    solution.profile = profile_through(flow, separatrices, solution.starts.front());
  return solution;
}

/// The case's solution so far, with that for one more start on its line.
RiccatiSolution merged(RiccatiSolution whole, RiccatiSolution part,
                       const geometry::InvariantLine& line, const PlanePoint& at) {
  const auto lift = [&](PlanePoint& point) { point = in_plane(line.state(point[0])); };
  std::vector<int> indices;
  for (RiccatiSaddle& saddle : part.saddles) {
    lift(saddle.at);
    std::ranges::for_each(saddle.separatrix, lift);
    for (RiccatiContour& contour : saddle.contours) {
      for (std::vector<PlanePoint>& piece : contour.pieces) std::ranges::for_each(piece, lift);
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
  lift(start.nearest);
  std::ranges::for_each(start.path, lift);
  if (whole.starts.size() == 1) whole.profile = part.profile;
  for (const std::string& warning : part.warnings) {
    if (std::ranges::count(whole.warnings, warning) == 0) whole.warnings.push_back(warning);
  }
  return whole;
}

}  // namespace

RiccatiSolution solve_riccati(const Case& problem, const RiccatiOptions& options) {
  require_planar(problem.model, "the Riccati expansion");
  geometry::require_expandable(problem, "the Riccati expansion");
  std::vector<geometry::InvariantLine> lines;
  for (const State& start : problem.starts) {
    const auto line = geometry::invariant_line(problem, start);
    if (!line) return expand(problem, options);
    lines.push_back(*line);
  }
  RiccatiSolution whole;
  for (std::size_t k = 0; k < lines.size(); ++k) {
    const State& start = problem.starts[k];
    const Case on_line = geometry::restricted(problem, lines[k], start);
    whole = merged(std::move(whole), expand(on_line, options), lines[k], in_plane(start));
  }
  return whole;
}

}  // namespace dynkin::riccati
