#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <catch2/catch.hpp>
#include <cmath>
#include <string>
#include <vector>

#include "solver/backward/backward.hpp"
#include "tests/support/cases.hpp"

namespace dynkin::testing {

/// The estimate lies within its own error of the truth, and that error is at most `allowed`.
inline void check_covers(const Estimate& found, double truth, double allowed, double known_to = 0) {
  INFO(fmt::format("found {:.15g} +- {:.2g}, truth {:.15g}", found.value, found.error, truth));
  CHECK(std::abs(found.value - truth) <= found.error + known_to + 1e-15 * std::abs(truth));
  CHECK(found.error <= allowed);
}

inline void check_time(const Estimate& found, double truth, double tolerance = 1e-6) {
  check_covers(found, truth, 1.001 * tolerance * truth);
}

inline bool mentions(const std::vector<std::string>& warnings, const std::string& words) {
  return std::ranges::any_of(warnings, [&](const std::string& warning) {
    return warning.find(words) != std::string::npos;
  });
}

/// A case in x, or in x and y, from the insides of its TOML tables.
struct Sketch {
  std::string start;
  std::string model;
  std::string exits;
  std::vector<std::string> settings = {};

  Case read() const {
    const bool is_planar = start.find(',') != std::string::npos;
    return parse_case(
        fmt::format("starts = [[{}]]\nmodel = {{ variables = {}, {} }}\nexits = {{ {} }}\n", start,
                    is_planar ? "['x', 'y']" : "['x']", model, exits),
        settings);
  }
};

inline const std::string planar_walk = "drift = { x = 0, y = 0 }, noise = [{ x = 1 }, { y = 1 }]";

inline std::string line_sde(const std::string& drift, const std::string& noise) {
  return fmt::format("drift = {{ x = '{}' }}, noise = [{{ x = '{}' }}]", drift, noise);
}

inline std::string birth_death(const std::string& birth, const std::string& death) {
  return fmt::format(
      "events = [{{ rate = '{}', change = {{ x = 1 }} }}, {{ rate = '{}', change = {{ x = -1 }} "
      "}}]",
      birth, death);
}

inline backward::ExitSolution converged_solution(const Case& problem, bool fields = false) {
  backward::ExitSolution solution =
      backward::solve_exits(problem, {.fields = fields, .seconds = 0, .progress = {}});
  INFO((solution.warnings.empty() ? "" : solution.warnings.front()));
  REQUIRE(solution.converged);
  return solution;
}

inline StartOutcome outcome_of(const Sketch& sketch) {
  return converged_solution(sketch.read()).starts.front();
}

inline const std::vector<double>& values_of(const GridFields& grid, const std::string& name) {
  const auto field = std::ranges::find(grid.fields, name, &Field::name);
  REQUIRE(field != grid.fields.end());
  return field->values;
}

/// Simpson's rule, for smooth integrands.
template <class Function>
double integral(Function f, double from, double to, int panels = 20000) {
  const double h = (to - from) / panels;
  double sum = f(from) + f(to);
  for (int k = 1; k < panels; ++k) sum += (k % 2 == 1 ? 4 : 2) * f(from + k * h);
  return sum * h / 3;
}

}  // namespace dynkin::testing
