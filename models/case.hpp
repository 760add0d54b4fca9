// A question for the methods: a model, its starts, domain and exits, with numbers for parameters.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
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
  bool exit_points = false;   ///< also where paths leave
};

/// Asks for the mean of a formula's integral over time, up to the exit.
struct Total {
  std::string name;
  std::string text;  ///< the formula as typed
  Expression integrand;
};

struct GridSettings {
  std::optional<std::vector<int>> cells;  ///< per variable
  std::optional<int> order;
};

/// Weighted points that stand for a random start, or for a part of one. With the shares that lie in
/// each exit from the outset, the weights add up to 1.
struct StartCloud {
  std::vector<State> points;
  std::vector<double> weights;
  std::vector<double> at_once;  ///< per exit
  double share = 1;             ///< of its start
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
  /// Empty, unless a method has expanded the laws (geometry/start_clouds.hpp). Each start is then a
  /// point of its cloud, and stands for all of it.
  std::vector<StartCloud> start_clouds{};
  std::vector<Total> totals{};  ///< in the order of their definition
  /// The variables as typed, by the case's present coordinates. A jump across a side ends on it.
  VectorFormula typed_point{};
};

/// Maps the exits, the totals and the typed point, as a change of variables must.
void map_questions(Case& problem, const FormulaMap& map);
/// Without its totals and exit points, for the methods that give neither.
Case exits_only(Case problem);

bool is_random_start(const Case& problem, std::size_t start);
bool has_random_start(const Case& problem);
/// "x = 1.5, y ~ poisson(3)", for messages.
std::string describe_start(const Case& problem, std::size_t start);
/// Throws InputError, naming `method`, if a start is random.
void require_certain_starts(const Case& problem, std::string_view method);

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
/// Likewise for one of a case's starts, whose laws must give whole numbers only.
void require_whole_start(const Case& problem, std::size_t start);
/// Events and whole starts, which a case needs to run as a chain.
void require_chain(const Case& problem);

}  // namespace dynkin
