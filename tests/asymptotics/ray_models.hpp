// Small typed models for the tests of the rays.
#pragma once

#include <fmt/format.h>

#include <string>
#include <vector>

#include "solver/asymptotics/rays/rays.hpp"
#include "tests/support/cases.hpp"

namespace dynkin::testing {

/// Noise of variance 1/4 in each variable, and a start at the origin.
inline Case plane_model(const char* x, const char* y, const std::vector<const char*>& exits,
                        const std::vector<std::string>& settings = {}) {
  std::string text = fmt::format(R"(starts = [[0, 0]]
    [model]
    variables = ["x", "y"]
    drift = {{ x = "{}", y = "{}" }}
    noise = [{{ x = 0.5 }}, {{ y = 0.5 }}]
    [exits])",
                                 x, y);
  for (std::size_t k = 0; k < exits.size(); ++k) text += fmt::format("\ne{} = '{}'", k, exits[k]);
  return parse_case(text, settings);
}

/// The start is at 1.
inline Case line_model(const char* drift, const char* noise, const char* exit,
                       const std::vector<std::string>& settings = {}) {
  return parse_case(fmt::format(R"(starts = [[1]]
    [model]
    variables = ["x"]
    drift = {{ x = "{}" }}
    noise = [{{ x = "{}" }}]
    [exits]
    out = "{}")",
                                drift, noise, exit),
                    settings);
}

struct EventText {
  const char* rate;
  const char* change;
};

/// A chain in x, or in x and y if the start has two coordinates, with a size N.
inline Case event_model(const std::vector<EventText>& events, const std::string& start,
                        const std::vector<std::string>& exits,
                        const std::vector<std::string>& settings) {
  const bool plane = start.find(',') != std::string::npos;
  std::string text = fmt::format(
      "starts = [[{}]]\nparameters.N = 1\nsolve.process = 'chain'\nmodel.variables = ['x'{}]\n",
      start, plane ? ", 'y'" : "");
  for (std::size_t k = 0; k < exits.size(); ++k)
    text += fmt::format("exits.e{} = '{}'\n", k, exits[k]);
  text += "model.events = [";
  for (const auto& [rate, change] : events)
    text += fmt::format("{{ rate = '{}', change = {{ {} }} }},", rate, change);
  return parse_case(text + ']', settings);
}

/// From the first start.
inline rays::WeakNoiseLaw law_of(const Case& problem) {
  return rays::solve_rays(problem, {.fan = rays::FanKind::none, .progress = {}}).starts.at(0).law;
}

}  // namespace dynkin::testing
