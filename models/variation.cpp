#include "models/variation.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_set>
#include <utility>

#include "models/time.hpp"

namespace dynkin {

namespace {

/// Whether any part of the formula, itself included, passes the test.
template <class Test>
bool has_part(const Expression& formula, const Test& test) {
  std::unordered_set<const void*> seen;
  const auto visit = [&](const auto& self, const Expression& part) -> bool {
    return seen.insert(part.identity()).second &&
           (test(part) || std::ranges::any_of(part.operands(), [&](const Expression& operand) {
              return self(self, operand);
            }));
  };
  return visit(visit, formula);
}

bool has_variable(const Expression& formula) {
  return has_part(formula, [](const Expression& part) { return part.op() == Op::variable; });
}

class ParameterUse {
 public:
  ParameterUse(const CaseDefinition& definition, int parameter)
      : definition_(definition), follows_(definition.symbols.parameters().size()) {
    const std::vector<Parameter>& all = definition.symbols.parameters();
    follows_[parameter] = 1;
    for (bool has_grown = true; std::exchange(has_grown, false);) {
      for (std::size_t k = 0; k < all.size(); ++k) {
        if (follows_[k] != 0 || !moves(all[k].definition)) continue;
        follows_[k] = 1;
        followers_.push_back(all[k].definition);
        has_grown = true;
      }
    }
  }

  bool moves(const Expression& formula) const {
    return has_part(formula, [&](const Expression& part) {
      return part.op() == Op::parameter && follows_[part.parameter_index()] != 0;
    });
  }

  /// A law's mean and probability vary smoothly; its scale, a binomial's n and a certain value
  /// don't.
  bool moves_counts(const Law& law) const {
    const bool is_count = !law.is_random() || law.kind == Law::Kind::binomial;
    return moves(law.scale) || (is_count && moves(law.arguments[0]));
  }

  /// Whether it moves a threshold or a staircase across the states, other than in the course of
  /// time.
  bool moves_threshold(const Expression& formula) const {
    return has_part(formula, [&](const Expression& part) {
      const bool switches = is_rounded(part) || part.op() == Op::less ||
                            part.op() == Op::less_equal || part.op() == Op::equal;
      return switches && !part.depends_on_time() && has_variable(part) && moves(part);
    });
  }

  bool is_ever_rounded() const {
    return std::ranges::any_of(formulas(), [&](const Expression& formula) {
      return has_part(formula, [&](const Expression& part) {
        return is_rounded(part) && !part.depends_on_time() && !has_variable(part) && moves(part);
      });
    });
  }

  std::vector<Expression> formulas() const {
    const ModelDefinition& model = definition_.model;
    std::vector<Expression> all = followers_;
    const auto add = [&](const auto& more) { all.insert(all.end(), more.begin(), more.end()); };
    for (const EventDefinition& event : model.events) {
      all.push_back(event.rate);
      for (const Law& law : event.change) add(law.arguments);
    }
    add(model.drift);
    std::ranges::for_each(model.noise, add);
    std::ranges::for_each(model.covariance, add);
    std::ranges::for_each(definition_.domain, add);
    for (const std::vector<Law>& start : definition_.starts) {
      for (const Law& law : start) add(law.arguments);
    }
    for (const Exit& exit : definition_.exits) all.push_back(exit.condition);
    for (const Total& total : definition_.totals) all.push_back(total.integrand);
    return all;
  }

 private:
  static bool is_rounded(const Expression& part) {
    return part.op() == Op::floor || part.op() == Op::ceil || part.op() == Op::round;
  }

  const CaseDefinition& definition_;
  std::vector<char> follows_;
  std::vector<Expression> followers_;
};

/// What the parameter moves by whole states.
std::string whole_states_moved(const CaseDefinition& definition, const ParameterUse& use) {
  const auto moves_counts = [&](const Law& law) { return use.moves_counts(law); };
  for (const std::vector<Law>& start : definition.starts) {
    if (std::ranges::any_of(start, moves_counts)) return "a start";
  }
  for (const Exit& exit : definition.exits) {
    if (use.moves_threshold(exit.condition)) return "the exit " + exit.name;
  }
  for (const auto& [lower, upper] : definition.domain) {
    if (use.moves(lower) || use.moves(upper)) return "a side of the domain";
  }
  for (const EventDefinition& event : definition.model.events) {
    if (std::ranges::any_of(event.change, moves_counts)) return "a jump";
  }
  const auto moves_threshold = [&](const Expression& each) { return use.moves_threshold(each); };
  return std::ranges::any_of(use.formulas(), moves_threshold) ? "a threshold in a formula" : "";
}

/// Whether the starts lie in the domain, and no rate at one has turned negative.
bool is_admissible(const Case& varied, const Case& like) {
  const Case now = at_time(varied, like.solve.start_time);
  const Case before = at_time(like, like.solve.start_time);
  for (std::size_t s = 0; s < now.starts.size(); ++s) {
    const State& start = now.starts[s];
    for (int i = 0; i < start.dimension() && !is_random_start(now, s); ++i) {
      if (start[i] < now.domain[i].lower || start[i] > now.domain[i].upper) return false;
    }
    if (s > 0) continue;  // the rest would cost a compilation each
    for (std::size_t e = 0; e < now.model.events.size(); ++e) {
      if (evaluate(now.model.events[e].typed_rate, start) < 0 &&
          evaluate(before.model.events[e].typed_rate, before.starts[s]) >= 0)
        return false;
    }
  }
  return true;
}

}  // namespace

std::vector<int> free_parameters(const CaseDefinition& definition) {
  std::vector<int> numbers;
  const std::vector<Parameter>& all = definition.symbols.parameters();
  for (int k = 0; k < std::ssize(all); ++k) {
    if (!all[k].definition.has_parameters()) numbers.push_back(k);
  }
  return numbers;
}

Variation variation_of(const CaseDefinition& definition, int parameter, const Case& like) {
  const Parameter& own = definition.symbols.parameters()[parameter];
  const auto at = [&definition, &like, parameter, value = own.value](double step) {
    CaseDefinition changed = definition;
    changed.symbols.define(parameter, value + step);
    Case varied = instantiate(changed);
    varied.solve = like.solve;
    varied.grid = like.grid;
    if (like.solve.process == Process::chain && !has_random_start(like))
      varied.starts = like.starts;
    return is_admissible(varied, like) ? std::optional(std::move(varied)) : std::nullopt;
  };
  return {own.name, own.value, at};
}

std::string why_not_differentiable(const CaseDefinition& definition, int parameter,
                                   Process process) {
  if (std::isinf(definition.symbols.parameters()[parameter].value)) return "is infinite";
  const ParameterUse use(definition, parameter);
  const std::string moved = process == Process::chain ? whole_states_moved(definition, use) : "";
  if (!moved.empty()) return "moves " + moved + " of the chain by whole states";
  return use.is_ever_rounded() ? "is rounded to a whole number" : "";
}

}  // namespace dynkin
