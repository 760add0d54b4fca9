#include "models/whole_starts.hpp"

#include <fmt/format.h>

#include <cmath>
#include <utility>

#include "models/law_names.hpp"
#include "models/time.hpp"

namespace dynkin {

namespace {

/// Null if that coordinate is certain.
const Law* random_law(const Case& problem, std::size_t start, int variable) {
  if (!is_random_start(problem, start)) return nullptr;
  const Law& law = problem.start_laws[start][variable];
  return law.is_random() ? &law : nullptr;
}

/// Why `whole` cannot stand for `start`; empty if it can.
std::string rounding_obstacle(const Case& problem, const ExitTest& exits, std::size_t number,
                              const State& whole) {
  const State& start = problem.starts[number];
  const std::string nearest = "the nearest, " + describe_point(problem.model, whole);
  for (int i = 0; i < start.dimension(); ++i) {
    if (random_law(problem, number, i) != nullptr) continue;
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
  const ExitTest exits(at_time(problem, problem.solve.start_time).exits);
  std::vector<std::optional<State>> nearest;
  std::vector<std::string> moved;
  std::vector<std::string> omitted;
  for (std::size_t s = 0; s < problem.starts.size(); ++s) {
    const State& start = problem.starts[s];
    State whole = start;
    std::string obstacle;
    for (int i = 0; i < start.dimension(); ++i) {
      const Law* law = random_law(problem, s, i);
      if (law == nullptr) whole[i] = std::round(start[i]);
      if (law != nullptr && !gives_whole_numbers(*law))
        obstacle = fmt::format("the law of {} is not rounded", problem.model.variables[i]);
    }
    nearest.emplace_back(whole);
    if (whole == start && obstacle.empty()) continue;
    const std::string typed = describe_start(problem, s);
    if (obstacle.empty()) obstacle = rounding_obstacle(problem, exits, s, whole);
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

Case from_whole_starts(Case problem, const WholeStarts& whole) {
  const std::vector<std::vector<Law>> typed_laws = std::exchange(problem.start_laws, {});
  problem.starts.clear();
  for (std::size_t s = 0; s < whole.nearest.size(); ++s) {
    const std::optional<State>& start = whole.nearest[s];
    if (!start) continue;
    problem.starts.push_back(*start);
    if (!typed_laws.empty())
      problem.start_laws.push_back(with_certain_values(typed_laws[s], *start));
  }
  return problem;
}

std::vector<Law> with_certain_values(std::vector<Law> laws, const State& values) {
  for (std::size_t i = 0; i < laws.size(); ++i) {
    if (!laws[i].is_random()) laws[i] = Law::of(values[i]);
  }
  return laws;
}

}  // namespace dynkin
