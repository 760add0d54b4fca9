#include "models/geometry/valid_jumps.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "models/formulas/input_error.hpp"
#include "models/formulas/tape.hpp"
#include "models/formulas/words.hpp"
#include "models/law_mass.hpp"

namespace dynkin::geometry {

namespace {

constexpr double absolute_slack = 1e-9;
constexpr double relative_slack = 1e-14;
constexpr double largest_argument = 1e300;

/// What one number of a law must be.
struct Demand {
  const char* subject;
  Expression value;
  const char* wanted;
  Expression holds;
};

Demand within(const char* subject, const Expression& value, const Range& range,
              const char* wanted) {
  return {subject, value, wanted,
          Expression::make(Op::less_equal, range.lower, value) *
              Expression::make(Op::less_equal, value, range.upper)};
}

Demand whole(const char* subject, const Expression& value) {
  const Expression gap = Expression::make(Op::abs, value - Expression::make(Op::round, value));
  const Expression slack = absolute_slack + relative_slack * Expression::make(Op::abs, value);
  return {subject, value, "whole (floor, ceil or round can make it so)",
          Expression::make(Op::less_equal, gap, slack)};
}

std::vector<Demand> demands_on_arguments(const Law& law) {
  const auto& [a, b] = law.arguments;
  constexpr Range any{-largest_argument, largest_argument};
  constexpr Range not_negative{-absolute_slack, largest_argument};
  if (!law.is_random()) return {within("the change", law.mean(), any, "finite")};
  const bool is_binomial = law.kind == Law::Kind::binomial;
  std::vector demands{
      within("the scale of the change", law.scale, any, "finite"),
      within(is_binomial ? "the binomial n of the change" : "the mean of the change", a,
             not_negative, "finite and not negative")};
  if (is_binomial) {
    demands.push_back(within("the binomial p of the change", b,
                             {-relative_slack, 1 + relative_slack}, "between 0 and 1"));
  }
  if (law.kind == Law::Kind::negative_binomial) {
    demands.push_back(within("the dispersion of the change", b,
                             {1 / largest_argument, largest_argument}, "finite and positive"));
  }
  return demands;
}

std::vector<Demand> demands_of_wholeness(const Law& law) {
  if (!law.is_random()) return {whole("the change", law.mean())};
  std::vector demands{whole("the scale of the change", law.scale)};
  if (law.kind == Law::Kind::binomial)
    demands.push_back(whole("the binomial n of the change", law.arguments[0]));
  return demands;
}

Expression meets_all(const Model& model, std::vector<Demand> (*demands_of)(const Law&)) {
  Expression all = 1;
  for (const Event& event : model.events) {
    Expression own = 1;
    for (const Law& law : event.varying) {
      for (const Demand& demand : demands_of(law)) own = own * demand.holds;
    }
    if (!own.is(1))
      all = all * Expression::make(Op::select, Expression::make(Op::less, 0, event.rate), own, 1);
  }
  return all;
}

}  // namespace

bool has_varying_jumps(const Model& model) {
  return !std::ranges::all_of(model.events, &Event::is_fixed);
}

bool has_random_jumps(const Model& model) {
  return std::ranges::any_of(model.events, [](const Event& event) {
    return std::ranges::any_of(event.varying, &Law::is_random);
  });
}

void require_count_laws(const Model& model) {
  for (const Event& event : model.events) {
    for (std::size_t i = 0; i < event.varying.size(); ++i) {
      const Law& law = event.varying[i];
      if (!law.is_random() || is_count(law.kind)) continue;
      throw InputError(fmt::format(
          "a chain's jumps must be whole, and the event with rate \"{}\" changes {} by a {} law; "
          "use poisson, binomial, geometric or negative_binomial, or solve the diffusion",
          excerpt(event.text), model.variables[i],
          law.kind == Law::Kind::uniform ? "uniform" : "normal"));
    }
  }
}

Expression has_valid_laws(const Model& model) { return meets_all(model, demands_on_arguments); }

Expression has_whole_jumps(const Model& model) { return meets_all(model, demands_of_wholeness); }

void require_valid_jumps(const Model& model, std::span<const double> state) {
  require_count_laws(model);
  for (const Event& event : model.events) {
    if (event.is_fixed() || !(evaluate(event.rate, state) > 0)) continue;
    for (int i = 0; i < model.dimension(); ++i) {
      for (const auto demands_of : {demands_on_arguments, demands_of_wholeness}) {
        for (const Demand& demand : demands_of(event.varying[i])) {
          if (evaluate(demand.holds, state) != 0) continue;
          throw InputError(fmt::format(
              "in the event with rate \"{}\", {} of {} is {:.15g} at {}, which the chain can "
              "reach; it must be {}",
              excerpt(event.text), demand.subject, model.variables[i],
              evaluate(demand.value, state), describe_point(model, state), demand.wanted));
        }
      }
    }
  }
}

double snapped_to_whole(double value) {
  const double nearest = std::round(value) + 0.0;  // never -0
  return std::abs(value - nearest) <= absolute_slack + relative_slack * std::abs(value) ? nearest
                                                                                        : value;
}

}  // namespace dynkin::geometry
