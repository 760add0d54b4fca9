#include "models/geometry/start_pieces.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "models/coefficients.hpp"
#include "models/formulas/input_error.hpp"
#include "models/geometry/exit_boundary.hpp"
#include "models/geometry/immediate_outcome.hpp"
#include "models/geometry/invariant_line.hpp"
#include "models/geometry/start_clouds.hpp"
#include "models/time.hpp"

namespace dynkin::geometry {

namespace {

/// Of one start. Each line is a problem of its own.
constexpr std::size_t most_pieces = 1000;

double mass_of(const StartCloud& cloud) {
  return std::reduce(cloud.weights.begin(), cloud.weights.end()) +
         std::reduce(cloud.at_once.begin(), cloud.at_once.end());
}

/// Noise in two directions rules out both rest and a line, and is quicker to see than either.
bool spreads_over_plane(const Coefficients& here) {
  constexpr double surely_independent = 1 - 1e-6;
  const int n = here.drift.dimension();
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < i; ++j) {
      const double shared = here.covariance[i * n + j];
      if (shared * shared < surely_independent * here.variance(i) * here.variance(j)) return true;
    }
  }
  return false;
}

class PieceSorter {
 public:
  explicit PieceSorter(const Case& problem)
      : problem_(problem),
        exits_(problem.solve.process == Process::chain ? problem.exits : closed_exits(problem)),
        coefficients_(problem.model) {}

  /// With the weights that the points have in the whole cloud. None if there are too many.
  std::vector<StartCloud> pieces_of(const StartCloud& cloud) && {
    for (std::size_t p = 0; p < cloud.points.size(); ++p) {
      StartCloud& piece = piece_for(cloud.points[p]);
      piece.points.push_back(cloud.points[p]);
      piece.weights.push_back(cloud.weights[p]);
      if (on_lines_.size() + still_.size() > most_pieces) return {};
    }
    std::vector<StartCloud> pieces = std::move(on_lines_);
    if (!free_.points.empty()) pieces.push_back(std::move(free_));
    std::ranges::stable_sort(pieces, std::greater(), mass_of);
    const bool joins = !pieces.empty() && !problem_.solve.exit_points;  // which loses their places
    for (const auto& [shares, stopped] : stopped_) {
      if (!joins) pieces.push_back(stopped);
      if (joins) add_at_once(pieces.front(), shares, mass_of(stopped));
    }
    pieces.insert(pieces.end(), still_.begin(), still_.end());
    return pieces;
  }

 private:
  static void add_at_once(StartCloud& piece, const std::vector<double>& shares, double mass) {
    piece.at_once.resize(shares.size());
    for (std::size_t k = 0; k < shares.size(); ++k) piece.at_once[k] += mass * shares[k];
  }

  StartCloud& piece_for(const State& point) {
    if (exits_.any(point)) return stopped_[exits_.shares(point)];
    const Coefficients here = coefficients_.at(point);
    if (!is_valid(here)) require_valid(problem_.model, point);
    if (point.dimension() == 1 ? here.variance(0) > 0 : spreads_over_plane(here)) return free_;
    if (immediate_outcome(problem_, point)) return still_.emplace_back();
    const std::optional<InvariantLine> line = invariant_line(problem_, point);
    if (!line) return free_;
    const auto is_same = [&](const InvariantLine& known) { return is_same_line(known, *line); };
    const auto known = std::ranges::find_if(lines_, is_same);
    if (known != lines_.end()) return on_lines_[known - lines_.begin()];
    lines_.push_back(*line);
    return on_lines_.emplace_back();
  }

  const Case& problem_;
  ExitTest exits_;
  CoefficientTape coefficients_;
  StartCloud free_;
  std::vector<InvariantLine> lines_;
  std::vector<StartCloud> on_lines_;
  std::vector<StartCloud> still_;
  std::map<std::vector<double>, StartCloud> stopped_;  // by the exits' shares
};

/// Of mass 1, and with its heaviest point first, since geometry takes the first start as typical.
StartCloud normalised(StartCloud piece, std::size_t exits) {
  const double mass = piece.share = mass_of(piece);
  piece.at_once.resize(exits);
  for (double& weight : piece.weights) weight /= mass;
  for (double& share : piece.at_once) share /= mass;
  const auto heaviest = std::ranges::max_element(piece.weights) - piece.weights.begin();
  std::swap(piece.points[0], piece.points[heaviest]);
  std::swap(piece.weights[0], piece.weights[heaviest]);
  return piece;
}

/// None if the rule takes too many points or pieces.
std::vector<StartCloud> pieces_by(const Case& frozen, std::size_t start, const CloudRule& rule) {
  const std::optional<StartCloud> cloud = start_cloud(frozen, start, rule);
  if (cloud && !is_random_start(frozen, start)) return {*cloud};
  std::vector<StartCloud> pieces;
  if (cloud) pieces = PieceSorter(frozen).pieces_of(*cloud);
  if (!pieces.empty() || rule.level > 0) return pieces;
  throw InputError(fmt::format(
      "the random start {} {}; narrow its laws, or use `simulate`", describe_start(frozen, start),
      cloud ? fmt::format("lies on more than {} lines or points that the process cannot leave",
                          most_pieces)
            : fmt::format("takes more than {} points to average over", most_cloud_points)));
}

std::optional<ExpandedStarts> expanded_by(const Case& problem, int level, bool with_checks) {
  const Case frozen = at_time(problem, problem.solve.start_time);
  ExpandedStarts expanded{problem, {}};
  Case& pieced = expanded.problem;
  pieced.starts.clear();
  pieced.start_laws.clear();
  for (const bool is_check : {false, true}) {
    for (std::size_t s = 0; s < problem.starts.size(); ++s) {
      if (is_check && !(with_checks && is_random_start(problem, s))) continue;
      const std::vector<StartCloud> pieces = pieces_by(frozen, s, {level, is_check});
      if (pieces.empty()) return std::nullopt;
      for (const StartCloud& piece : pieces) {
        expanded.pieces.push_back({s, is_check, mass_of(piece)});
        pieced.start_clouds.push_back(normalised(piece, problem.exits.size()));
        pieced.starts.push_back(pieced.start_clouds.back().points.front());
        pieced.start_laws.push_back(problem.start_laws[s]);
      }
    }
  }
  return expanded;
}

}  // namespace

bool needs_expansion(const Case& problem) {
  return has_random_start(problem) && problem.start_clouds.empty();
}

std::optional<ExpandedStarts> expanded_starts(const Case& problem, int level) {
  return expanded_by(problem, level, true);
}

Case with_start_clouds(const Case& problem) {
  if (!needs_expansion(problem)) return problem;
  return expanded_by(problem, 0, false).value_or(ExpandedStarts{}).problem;
}

}  // namespace dynkin::geometry
