#include "models/case.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "models/formulas/input_error.hpp"

namespace dynkin {

const char* process_name(Process process) {
  return process == Process::chain ? "chain" : "diffusion";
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

void require_chain(const Case& problem) {
  require_events(problem.model);
  for (const State& start : problem.starts) require_whole_start(problem.model, start);
}

}  // namespace dynkin
