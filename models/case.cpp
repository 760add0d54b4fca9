#include "models/case.hpp"

#include <fmt/core.h>

#include <cmath>

#include "models/formulas/input_error.hpp"

namespace dynkin {

void require_events(const Model& model) {
  if (!model.events.empty()) return;
  throw InputError("a chain needs model.events, and this model has a drift and noise");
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
