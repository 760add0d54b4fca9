#include "solver/backward/region/subproblem.hpp"

#include <algorithm>
#include <cmath>

#include "models/formulas/input_error.hpp"
#include "models/geometry/immediate_outcome.hpp"
#include "models/geometry/invariant_line.hpp"
#include "models/time.hpp"
#include "solver/backward/region/sheared_chain.hpp"

namespace dynkin::backward {

namespace {

Subproblem fitted_to_exits(Subproblem part, bool keep_axes) {
  const Case& problem = part.problem;
  const bool is_chain = problem.solve.process == Process::chain;
  const std::optional<FittedCoordinates> fitted =
      is_chain ? chain_shear(problem) : fitted_coordinates(problem);
  if (!fitted || (keep_axes && is_chain)) return part;
  Case moved = is_chain ? sheared_chain(problem, *fitted) : in_coordinates(problem, *fitted);
  if (keep_axes && !has_degenerate_exit(moved.model, in_plane(moved.starts[0]), *fitted))
    return part;
  return {Subproblem::Kind::fitted,
          std::move(moved),
          std::move(part.starts),
          fitted->to_case,
          0,
          fitted};
}

/// Geometry sees every point of the clouds as a start.
Subproblem with_own_clouds(Subproblem part, const Case& whole) {
  if (whole.start_clouds.empty()) return part;
  Case& own = part.problem;
  own.starts.clear();
  own.start_laws.clear();
  std::vector<StartCloud> clouds;
  for (const int s : part.starts) {
    const auto& [points, weights, at_once, share] = whole.start_clouds[s];
    clouds.push_back({{}, weights, at_once, share});
    for (const State& point : points)
      own.starts.push_back(part.kind == Subproblem::Kind::line ? State{point[part.first_variable]}
                                                               : point);
  }
  own.start_clouds = std::move(clouds);
  return part;
}

/// Coordinates are fitted to a diffusion's exits if those do not change.
Subproblem fitted_in_time(Subproblem part, bool keep_axes) {
  const Case timed = part.problem;
  if (timed.solve.process == Process::chain || timed.model.dimension() == 1) return part;
  const Timeline timeline(timed, true);
  if (timeline.has_changing_exits()) return part;
  part.problem = timeline.mean();
  part = fitted_to_exits(std::move(part), keep_axes);
  part.problem.model = part.fitted ? ito_transform(timed.model, *part.fitted) : timed.model;
  part.problem.model.period = timed.model.period;
  part.problem.totals = timed.totals;
  for (Total& total : part.problem.totals)
    total.integrand = substitute(total.integrand, part.to_case);
  return part;
}

Subproblem with_timeline(Subproblem part, const Case& whole) {
  if (!depends_on_time(part.problem)) return part;
  part.problem.model.period = whole.model.period;
  double& start = part.problem.solve.start_time;
  if (whole.model.period) start = std::fmod(start, *whole.model.period);  // which keeps its digits
  part.timeline = std::make_shared<const Timeline>(part.problem);
  part.problem = part.timeline->mean();
  return part;
}

/// One that paths keep to at all times.
std::optional<geometry::InvariantLine> lasting_line(const Case& problem, const State& start,
                                                    const std::optional<Timeline>& timeline) {
  if (!timeline) return geometry::invariant_line(problem, start);
  const auto line = geometry::invariant_line(timeline->mean(), start);
  if (!line || !problem.model.events.empty()) return line;
  const auto keeps_to_it = [&](const TimeSample& sample) {  // a mean drift may cancel
    const auto own = geometry::invariant_line(timeline->at(sample.time), start);
    return own && geometry::is_same_line(*own, *line);
  };
  return std::ranges::all_of(timeline->samples(), keeps_to_it) ? line : std::nullopt;
}

}  // namespace

std::vector<Subproblem> subproblems_of(const Case& problem, bool keep_axes) {
  require_planar(problem.model, "the backward solver");
  Subproblem own{Subproblem::Kind::own, problem, {}};
  own.problem.starts.clear();
  std::vector<geometry::InvariantLine> lines;
  std::vector<Subproblem> parts;
  std::optional<Timeline> timeline;
  if (depends_on_time(problem) && problem.model.dimension() > 1) timeline.emplace(problem, true);
  for (int s = 0; s < std::ssize(problem.starts); ++s) {
    const State& start = problem.starts[s];
    if (geometry::immediate_outcome(problem, start)) continue;
    const std::optional<geometry::InvariantLine> line = lasting_line(problem, start, timeline);
    if (!line) {
      own.starts.push_back(s);
      own.problem.starts.push_back(start);
      continue;
    }
    const auto is_same = [&](const auto& known) { return geometry::is_same_line(known, *line); };
    const auto number = std::ranges::find_if(lines, is_same) - lines.begin();
    if (number == std::ssize(lines)) {
      lines.push_back(*line);
      parts.push_back({Subproblem::Kind::line,
                       geometry::restricted(problem, *line, start),
                       {},
                       in_plane(line->formulas()),
                       line->axis});
      parts.back().problem.starts.clear();
    }
    parts[number].starts.push_back(s);
    parts[number].problem.starts.push_back({start[line->axis]});
  }
  for (Subproblem& part : parts) part = with_own_clouds(std::move(part), problem);
  if (!own.starts.empty()) {
    keep_axes |= problem.grid.cells && problem.solve.process == Process::diffusion;
    const auto fit = depends_on_time(problem) ? fitted_in_time : fitted_to_exits;
    parts.insert(parts.begin(), fit(with_own_clouds(std::move(own), problem), keep_axes));
  }
  for (Subproblem& part : parts) part = with_timeline(std::move(part), problem);
  return parts;
}

Subproblem moving_starts(const Case& problem) {
  Subproblem own{Subproblem::Kind::own, problem, {}};
  own.problem.starts.clear();
  for (int s = 0; s < std::ssize(problem.starts); ++s) {
    if (geometry::immediate_outcome(problem, problem.starts[s])) continue;
    own.starts.push_back(s);
    own.problem.starts.push_back(problem.starts[s]);
  }
  return with_own_clouds(std::move(own), problem);
}

std::optional<Subproblem> matching_part(const Subproblem& part, std::vector<Subproblem> others) {
  const auto found = std::ranges::find(others, part.starts, &Subproblem::starts);
  if (found == others.end() || found->kind != part.kind) return std::nullopt;
  return std::move(*found);
}

Subproblem first_subproblem(const Case& problem) { return first_of(subproblems_of(problem)); }

Subproblem first_of(const std::vector<Subproblem>& parts) {
  return require_starts(parts.empty() ? Subproblem{} : parts.front());
}

Subproblem require_starts(Subproblem part) {
  if (!part.starts.empty()) return part;
  throw InputError(
      "every start lies in an exit or can never move, so there is nothing to solve; choose other "
      "starts");
}

}  // namespace dynkin::backward
