#include "models/whole_starts.hpp"

#include <fmt/core.h>

#include <cmath>

namespace dynkin {

namespace {

/// Why `whole` cannot stand for `start`; empty if it can.
std::string rounding_obstacle(const Case& problem, const ExitTest& exits, const State& start,
                              const State& whole) {
  const std::string nearest = "the nearest, " + describe_point(problem.model, whole);
  for (int i = 0; i < start.dimension(); ++i) {
    if (start[i] != 0 && std::abs(start[i]) < 1)
      return problem.model.variables[i] + " does not look like a count";
    if (whole[i] < problem.domain[i].lower || whole[i] > problem.domain[i].upper)
      return nearest + ", lies outside the domain";
  }
  if (exits.shares(whole) == exits.shares(start)) return "";
  return nearest + (exits.any(whole) ? ", lies in an exit" : ", has left the exit that it lies in");
}

std::string first_of_many(const std::vector<std::string>& remarks) {
  if (remarks.size() < 2) return remarks.empty() ? "" : remarks.front();
  return fmt::format("{} (and likewise for {} more start{})", remarks.front(), remarks.size() - 1,
                     remarks.size() > 2 ? "s" : "");
}

}  // namespace

WholeStarts whole_starts(const Case& problem) {
  const ExitTest exits(problem.exits);
  std::vector<std::optional<State>> nearest;
  std::vector<std::string> moved;
  std::vector<std::string> omitted;
  for (const State& start : problem.starts) {
    State whole = start;
    for (double& count : whole) count = std::round(count);
    nearest.emplace_back(whole);
    if (whole == start) continue;
    const std::string typed = describe_point(problem.model, start);
    const std::string obstacle = rounding_obstacle(problem, exits, start, whole);
    if (obstacle.empty()) {
      moved.push_back(
          fmt::format("the exact chain needs whole numbers, so it starts from {} in place of {}",
                      describe_point(problem.model, whole), typed));
    } else {
      nearest.back().reset();
      omitted.push_back(
          fmt::format("the start {} is not made of whole numbers, and {}", typed, obstacle));
    }
  }
  return {std::move(nearest), first_of_many(moved), first_of_many(omitted)};
}

}  // namespace dynkin
