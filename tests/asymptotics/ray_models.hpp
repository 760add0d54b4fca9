// Small typed models for the tests of the rays.
#pragma once

#include <fmt/core.h>

#include <string>
#include <vector>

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

}  // namespace dynkin::testing
