// A question for the methods: a model, its starts, domain and exits, with numbers for parameters.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "models/exits.hpp"
#include "models/model.hpp"

namespace dynkin {

enum class Process { diffusion, chain };

struct SolveSettings {
  Process process = Process::diffusion;
  bool process_left_out = false;  ///< of the case file, so that nobody chose the diffusion
  double tolerance = 1e-6;
  bool relative = false;
  std::vector<double> times;  ///< as typed: finite, not negative, in any order
  double start_time = 0;      ///< `times`, and all reported times, count from it
};

struct GridSettings {
  std::optional<std::vector<int>> cells;  ///< per variable
  std::optional<int> order;
};

struct Case {
  std::string title;
  std::vector<State> starts;
  std::vector<std::pair<std::string, double>> parameters;  ///< in the order of their definition
  Model model;
  Box domain;
  std::vector<Exit> exits;  ///< likewise
  SolveSettings solve;
  GridSettings grid;
  /// Empty, or for each start its laws, which are constant: none for a certain start, and otherwise
  /// one per variable. The entry of `starts` is then their mean.
  std::vector<std::vector<Law>> start_laws;
};

/// As solve.process spells it.
const char* process_name(Process process);

/// Whether the diffusion stands in for events although nobody asked for it. Whoever solves such a
/// case must say so.
bool leaves_process_open(const Case& problem);

/// Whether the condition has == or !=, which only a chain can meet.
bool has_equality(const Expression& condition);
/// Throws InputError if it has.
void require_region(const Expression& condition);

/// Throws InputError unless the model has events, and no further noise.
void require_events(const Model& model);
/// Throws InputError, naming the nearest whole starts, unless this one is whole.
void require_whole_start(const Model& model, const State& start);
/// Both of these, which a case needs to run as a chain.
void require_chain(const Case& problem);

}  // namespace dynkin
