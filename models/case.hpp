// Everything that a case file says, validated and with its defaults filled in.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "models/exits.hpp"
#include "models/model.hpp"

namespace dynkin {

/// Either end may be infinite.
struct Range {
  double lower = 0;
  double upper = 0;
};

/// With one variable, the second range is [0, 0].
using Domain = std::array<Range, 2>;

enum class Process { diffusion, chain };

struct SolveSettings {
  Process process = Process::diffusion;
  double tolerance = 1e-6;
  bool relative = false;
  std::vector<double> times;  ///< as typed: finite, not negative, in any order
};

struct GridSettings {
  std::optional<std::array<int, 2>> cells;  ///< with one variable, the second is 0
  std::optional<int> order;
};

struct Case {
  std::string title;
  std::vector<Point> starts;
  std::vector<std::pair<std::string, double>> parameters;  ///< in the order of the file
  Model model;
  Domain domain;
  std::vector<Exit> exits;  ///< in the order of the file
  SolveSettings solve;
  GridSettings grid;

  std::filesystem::path directory;    ///< empty for a case parsed from text
  std::string resolved_toml;          ///< a case file that gives this case with no settings
  std::vector<std::string> warnings;  ///< from reading it
};

}  // namespace dynkin
