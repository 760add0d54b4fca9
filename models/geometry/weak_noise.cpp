#include "models/geometry/weak_noise.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "models/formulas/input_error.hpp"
#include "models/formulas/words.hpp"
#include "models/geometry/staircases.hpp"
#include "models/geometry/valid_jumps.hpp"
#include "models/time.hpp"

namespace dynkin::geometry {

namespace {

/// log E exp(s X)
Expression law_cumulants(const Law& law, const Expression& s) {
  if (!law.is_random()) return law.mean() * s;
  const auto& [a, b] = law.arguments;
  const Expression gain = Expression::make(Op::exp, law.scale * s) - 1;
  if (law.kind == Law::Kind::poisson) return a * gain;
  if (law.kind == Law::Kind::binomial) return a * Expression::make(Op::log, 1 + b * gain);
  const Expression k = law.kind == Law::Kind::geometric ? 1 : b;
  return -k * Expression::make(Op::log, 1 - a / k * gain);
}

/// The variance of each count law is a quadratic in its mean. The third cumulant is that times
/// its slope, which is 2 variance / mean - 1.
Expression third_cumulant(const Law& law) {
  if (!law.is_random() || law.mean().is(0)) return 0;
  return law.variance() * (2 * law.variance() / law.mean() - law.scale);
}

void require_constant_laws(const Model& model, std::string_view method) {
  require_count_laws(model);
  for (const Event& event : model.events) {
    for (const Law& law : event.varying) {
      if (law.mean().is_constant() && law.variance().is_constant()) continue;
      throw InputError(fmt::format(
          "{} needs a chain's jumps to be small, and that of the event with rate \"{}\" depends on "
          "the state; use `dynkin run`",
          method, excerpt(event.text)));
    }
  }
}

}  // namespace

void require_expandable(const Case& problem, std::string_view method) {
  const Model& model = problem.model;
  require_autonomous(problem, method);
  require_certain_starts(problem, method);
  if (problem.solve.process == Process::chain) {
    require_constant_laws(model, method);
    for (const State& start : problem.starts) require_valid_jumps(model, start);
  }
  for (int i = 0; i < model.dimension(); ++i) {
    if (!has_staircase(model.drift[i]) && !has_staircase(model.covariance[i][i])) continue;
    throw InputError(fmt::format(
        "{} needs the slopes of the drift and noise, and those of {} are staircases; leave out "
        "floor, ceil and round, or use `dynkin run`",
        method, model.variables[i]));
  }
}

Expression cumulant_function(const Event& event, std::span<const Expression> p) {
  Expression sum = 0;
  for (std::size_t i = 0; i < event.change.size(); ++i) sum = sum + event.change[i] * p[i];
  for (std::size_t i = 0; i < event.varying.size(); ++i)
    sum = sum + law_cumulants(event.varying[i], p[i]);
  return sum;
}

Expression third_moment(const Event& event, std::span<const Expression> p) {
  Expression mean = 0;
  Expression variance = 0;
  Expression skew = 0;
  for (int i = 0; i < std::ssize(event.change); ++i) mean = mean + event.mean_change(i) * p[i];
  for (std::size_t i = 0; i < event.varying.size(); ++i) {
    variance = variance + event.varying[i].variance() * p[i] * p[i];
    skew = skew + third_cumulant(event.varying[i]) * p[i] * p[i] * p[i];
  }
  return mean * (mean * mean + 3 * variance) + skew;
}

}  // namespace dynkin::geometry
