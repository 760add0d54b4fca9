#include "models/case.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "models/formulas/input_error.hpp"
#include "models/law_names.hpp"

namespace dynkin {

const char* process_name(Process process) {
  return process == Process::chain ? "chain" : "diffusion";
}

void map_questions(Case& problem, const FormulaMap& map) {
  for (Exit& exit : problem.exits) exit.condition = map(exit.condition);
  for (Total& total : problem.totals) total.integrand = map(total.integrand);
  for (Expression& coordinate : problem.typed_point) coordinate = map(coordinate);
}

Case exits_only(Case problem) {
  problem.totals.clear();
  problem.solve.exit_points = false;
  return problem;
}

bool is_random_start(const Case& problem, std::size_t start) {
  return start < problem.start_laws.size() && !problem.start_laws[start].empty();
}

bool has_random_start(const Case& problem) {
  return !std::ranges::all_of(problem.start_laws, &std::vector<Law>::empty);
}

std::string describe_start(const Case& problem, std::size_t start) {
  if (!is_random_start(problem, start)) return describe_point(problem.model, problem.starts[start]);
  std::vector<std::string> parts;
  for (const std::string& variable : problem.model.variables) {
    const Law& law = problem.start_laws[start][parts.size()];
    parts.push_back(variable + (law.is_random() ? " ~ " : " = ") +
                    law_text(law, problem.model.variables));
  }
  return fmt::format("{}", fmt::join(parts, ", "));
}

void require_certain_starts(const Case& problem, std::string_view method) {
  if (!has_random_start(problem)) return;
  throw InputError(
      fmt::format("{} needs starts that are not random; `run` and `simulate` take them", method));
}

bool leaves_process_open(const Case& problem) {
  return problem.solve.process_left_out && problem.solve.process == Process::diffusion &&
         !problem.model.events.empty() && problem.model.noise.empty();
}

bool has_equality(const Expression& condition) {
  return is_connective(condition.op()) ? std::ranges::any_of(condition.operands(), has_equality)
                                       : condition.op() == Op::equal;
}

void require_region(const Expression& condition) {
  if (!has_equality(condition)) return;
  throw InputError("a diffusion leaves through a region, so write <= or >= in place of == or !=");
}

void require_events(const Model& model) {
  if (!model.events.empty() && !model.noise.empty()) {
    throw InputError(
        "a chain cannot take model.noise beside its events; set solve.process = \"diffusion\", or "
        "leave it out");
  }
  if (!model.events.empty()) return;
  throw InputError(
      "a chain needs model.events, and this model has a drift and noise; "
      "set solve.process = \"diffusion\", or leave it out");
}

void require_whole_start(const Model& model, const State& start) {
  State below = start;
  State above = start;
  for (double& count : below) count = std::floor(count);
  for (double& count : above) count = std::ceil(count);
  if (below == start) return;
  throw InputError(fmt::format(
      "a chain starts from whole numbers, not from {}; the nearest are ({}) and ({})",
      describe_point(model, start), describe_point(model, below), describe_point(model, above)));
}

void require_whole_start(const Case& problem, std::size_t start) {
  State certain = problem.starts[start];
  for (int i = 0; i < certain.dimension() && is_random_start(problem, start); ++i) {
    const Law& law = problem.start_laws[start][i];
    if (!law.is_random()) continue;
    certain[i] = std::round(certain[i]);
    if (gives_whole_numbers(law)) continue;
    throw InputError(fmt::format(
        "a chain starts from whole numbers, not from {} ~ {}; its laws are poisson, binomial, "
        "geometric and negative_binomial, with a whole scale",
        problem.model.variables[i], law_text(law, problem.model.variables)));
  }
  require_whole_start(problem.model, certain);
}

void require_chain(const Case& problem) {
  require_events(problem.model);
  for (std::size_t s = 0; s < problem.starts.size(); ++s) require_whole_start(problem, s);
}

}  // namespace dynkin
