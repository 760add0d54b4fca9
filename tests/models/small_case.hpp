#pragma once

#include <stdexcept>
#include <string>

namespace dynkin::testing {

inline const std::string small_case = R"(title = "café"
starts = [[15, 12]]
[parameters]
birth = 0.84
K = 50
[model]
variables = ["x", "y"]
events = [
  { rate = "birth*x", change = { x = 1 } },
  { rate = "x*y/K", change = { x = -1, y = 1 } },
]
[exits]
gone = "x <= 1"
)";

/// The text with the first `from` replaced.
inline std::string edited(std::string text, const std::string& from, const std::string& to) {
  const std::size_t place = text.find(from);
  if (place == std::string::npos) throw std::logic_error("there is no " + from);
  return text.replace(place, from.size(), to);
}

}  // namespace dynkin::testing
