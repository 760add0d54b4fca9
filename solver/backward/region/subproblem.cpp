#include "solver/backward/region/subproblem.hpp"

#include <algorithm>

#include "models/formulas/input_error.hpp"
#include "models/geometry/immediate_outcome.hpp"
#include "models/geometry/invariant_line.hpp"
#include "solver/backward/region/sheared_chain.hpp"

namespace dynkin::backward {

namespace {

Subproblem fitted_to_exits(Subproblem part, bool keep_axes) {
  const Case& problem = part.problem;
  const bool is_chain = problem.solve.process == Process::chain;
  const std::optional<FittedCoordinates> fitted =
      is_chain ? chain_shear(problem) : fitted_coordinates(problem);
  if (!fitted || (keep_axes && (is_chain || !has_degenerate_exit(problem, *fitted)))) return part;
  return {Subproblem::Kind::fitted,
          is_chain ? sheared_chain(problem, *fitted) : in_coordinates(problem, *fitted),
          std::move(part.starts),
          fitted->to_case,
          0,
          fitted};
}

}  // namespace

std::vector<Subproblem> subproblems_of(const Case& problem, bool keep_axes) {
  require_planar(problem.model, "the backward solver");
  Subproblem own{Subproblem::Kind::own, problem, {}};
  own.problem.starts.clear();
  std::vector<geometry::InvariantLine> lines;
  std::vector<Subproblem> parts;
  for (int s = 0; s < std::ssize(problem.starts); ++s) {
    const State& start = problem.starts[s];
    if (geometry::immediate_outcome(problem, start)) continue;
    const std::optional<geometry::InvariantLine> line = geometry::invariant_line(problem, start);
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
  if (!own.starts.empty())
    parts.insert(parts.begin(),
                 fitted_to_exits(std::move(own),
                                 keep_axes || (problem.grid.cells &&
                                               problem.solve.process == Process::diffusion)));
  return parts;
}

Subproblem first_subproblem(const Case& problem) {
  std::vector<Subproblem> parts = subproblems_of(problem);
  if (parts.empty()) {
    throw InputError(
        "every start lies in an exit or can never move, so there is nothing to solve; choose other "
        "starts");
  }
  return std::move(parts.front());
}

}  // namespace dynkin::backward
