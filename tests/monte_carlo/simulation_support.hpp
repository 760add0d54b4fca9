#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <catch2/catch.hpp>
#include <cmath>

#include "solver/monte_carlo/simulation.hpp"
#include "tests/support/cases.hpp"

namespace dynkin::monte_carlo {

using testing::parse_case;
using testing::shipped_case;

inline SimulationOptions seeded(std::uint64_t paths, std::uint64_t seed = 1) {
  SimulationOptions options;
  options.paths = paths;
  options.seed = seed;
  options.threads = 1;
  return options;
}

inline StartSimulation simulate_first(const Case& problem, std::uint64_t paths) {
  return simulate(problem, seeded(paths)).starts.front();
}

/// dx = drift dt + noise dW. The exits and any domain are TOML.
inline Case line_case(double start, std::string_view drift, std::string_view noise,
                      std::string_view exits, std::string_view domain = "") {
  return parse_case(
      fmt::format("starts = [[{}]]\n[model]\nvariables = ['x']\ndrift = {{ x = '{}' }}\n"
                  "noise = [{{ x = '{}' }}]\n[exits]\n{}\n[domain]\n{}\n",
                  start, drift, noise, exits, domain));
}

/// A chain with steps of 1.
inline Case birth_death_case(int start, std::string_view birth, std::string_view death,
                             std::string_view exits, std::string_view domain = "") {
  return parse_case(
      fmt::format("starts = [[{}]]\nsolve.process = 'chain'\n[model]\nvariables = ['x']\n"
                  "events = [{{ rate = '{}', change = {{ x = 1 }} }},\n"
                  "          {{ rate = '{}', change = {{ x = -1 }} }}]\n"
                  "[exits]\n{}\n[domain]\n{}\n",
                  start, birth, death, exits, domain));
}

/// Within four standard errors, each of which is at most `precision` of the exact value.
inline void check_covers(const Estimate& estimate, double exact, double precision = 0.03) {
  CAPTURE(estimate.value, estimate.error, exact);
  CHECK(std::abs(estimate.value - exact) <= 4 * estimate.error);
  CHECK(estimate.error <= precision * exact);
}

inline bool warns(const Simulation& simulation, std::string_view words) {
  return std::ranges::any_of(simulation.warnings, [&](const std::string& warning) {
    return warning.find(words) != std::string::npos;
  });
}

}  // namespace dynkin::monte_carlo
