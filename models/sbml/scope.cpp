#include "models/sbml/scope.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "models/formulas/input_error.hpp"
#include "models/formulas/input_limits.hpp"
#include "models/formulas/parser.hpp"
#include "models/formulas/words.hpp"

namespace dynkin::sbml {

namespace {

// Functions may call each other without end, or twice at each level.
constexpr std::size_t deepest_formula = input_limits::formula_tokens / 2;
constexpr std::size_t most_work = 100'000'000;  ///< in bytes of text
constexpr std::size_t work_per_step = 200;

bool is_given_as_concentration(const Quantity& species) {
  return species.initial_assignment ? species.id_means_concentration
                                    : species.value_is_concentration;
}

std::string role_of(const Quantity& quantity) {
  const auto in = [](const std::string& unit) { return unit.empty() ? "" : ", in " + unit; };
  switch (quantity.kind) {
    case Quantity::Kind::compartment: return "the size of a compartment" + in(quantity.unit);
    case Quantity::Kind::stoichiometry: return "a stoichiometry";
    case Quantity::Kind::parameter: return quantity.unit.empty() ? "" : "in " + quantity.unit;
    case Quantity::Kind::species: break;
  }
  const bool is_concentration =
      quantity.rule ? quantity.id_means_concentration : is_given_as_concentration(quantity);
  const char* which = quantity.rule          ? "a species with a rule"
                      : quantity.is_boundary ? "a boundary species"
                                             : "a species that no reaction changes";
  if (is_concentration) return fmt::format("the concentration of {}", which);
  return fmt::format("the amount of {}{}", which, in(quantity.substance.id));
}

/// A fault that says already which definition it is in.
struct LocatedError : InputError {
  using InputError::InputError;
};

}  // namespace

std::string described(const Quantity& quantity, const std::string& remark) {
  if (quantity.name.empty() || quantity.name == quantity.id) return remark;
  return remark.empty() ? quantity.name : quantity.name + "; " + remark;
}

Scope::Scope(const Network& network) : network_(network), names_(network) {
  for (const Quantity& quantity : network.quantities) quantities_[quantity.id] = &quantity;
  for (const Reaction& reaction : network.reactions) reactions_[reaction.id] = &reaction;
  find_variables();
}

void Scope::find_variables() {
  std::set<std::string> changed;
  for (const Reaction& reaction : network_.reactions) {
    std::map<std::string, double> net;
    for (const auto& [id, is_product, stoichiometry] : reaction.participants) {
      const Quantity& member = species(id);
      if (member.is_boundary) continue;
      if (member.is_constant || member.rule) {
        throw InputError(fmt::format(
            "the species {} {}, so it must be a boundary species to take part in the reaction {}",
            id, member.rule ? "has an assignment rule" : "is constant", reaction.id));
      }
      const std::optional<double> number = plain_number(stoichiometry);
      if (number) net[id] += is_product ? *number : -*number;
      if (!number) changed.insert(id);
    }
    for (const auto& [id, change] : net) {
      if (change != 0) changed.insert(id);
    }
  }
  for (const Quantity& quantity : network_.quantities) {
    if (changed.contains(quantity.id)) variables_.push_back(&quantity);
  }
}

const Quantity& Scope::species(const std::string& id) const {
  const auto found = quantities_.find(id);
  if (found != quantities_.end() && found->second->kind == Quantity::Kind::species) {
    return *found->second;
  }
  throw InputError(fmt::format("the species {} is not defined", excerpt(id)));
}

bool Scope::is_variable(const Quantity& quantity) const {
  return std::ranges::find(variables_, &quantity) != variables_.end();
}

std::optional<double> Scope::plain_number(const Math& stoichiometry) const {
  if (stoichiometry.kind == Math::Kind::number) return stoichiometry.value;
  const auto found = quantities_.find(stoichiometry.name);
  if (stoichiometry.kind != Math::Kind::id || found == quantities_.end()) return std::nullopt;
  const Quantity& own = *found->second;
  const bool is_plain =
      own.kind == Quantity::Kind::stoichiometry && !own.rule && !own.initial_assignment;
  return is_plain ? own.value : std::nullopt;
}

void Scope::define_all() {
  for (const Quantity& quantity : network_.quantities) {
    const bool has_own_value = quantity.value && quantity.kind != Quantity::Kind::stoichiometry;
    if (quantity.rule) {
      meaning(quantity.id, Moment::any);
    } else if (!is_variable(quantity) && (has_own_value || quantity.initial_assignment)) {
      constant(quantity);
    }
  }
}

Formula Scope::formula(const Math& math) { return as_number(translated(math, {})); }

Formula Scope::kinetic_law(const Reaction& reaction) { return meaning(reaction.id, Moment::any); }

Formula Scope::initial_amount(const Quantity& species) {
  return once("the initial amount of " + species.id, [&] {
    const Formula start = given(species);
    if (!is_given_as_concentration(species)) return start;
    return start * meaning(species.compartment, Moment::start);
  });
}

std::optional<Formula> Scope::count_per(const SubstanceUnit& unit) {
  if (!unit.count) {
    throw InputError(fmt::format(
        "the unit {} cannot be turned into a count: it must be a multiple of item or of mole",
        excerpt(unit.id)));
  }
  if (*unit.count == 1) return std::nullopt;
  return once("the unit " + unit.id, [&] {
    return defined(names_.claim("count_per_" + unit.id), literal(*unit.count),
                   "individuals in the model's unit " + unit.id);
  });
}

double Scope::value(const Formula& formula) const {
  return values_.bound(parse_formula(formula.text, values_)).value();
}

Formula Scope::translated(const Math& math, const Frame& frame) {
  if (++depth_ > deepest_formula) {
    throw InputError("the formula is nested too deeply, or a function calls itself");
  }
  Formula result;
  if (math.kind == Math::Kind::number) {
    result = literal(math.value);
  } else if (math.kind == Math::Kind::time) {
    result = frame.moment == Moment::start ? literal(0) : Formula{.text = "t", .varies = true};
  } else if (math.kind != Math::Kind::id) {
    result = called(math, frame);
  } else if (const auto local = frame.locals.find(math.name); local != frame.locals.end()) {
    result = local->second;
  } else if (frame.is_function) {
    throw InputError(
        fmt::format("a function uses {}, which is not one of its arguments", excerpt(math.name)));
  } else {
    result = meaning(math.name, frame.moment);
  }
  --depth_;
  work_ += work_per_step + result.text.size();
  if (work_ > most_work) throw InputError("the functions and rules are too long to write out");
  return result;
}

Formula Scope::called(const Math& call, const Frame& frame) {
  std::vector<Formula> operands;
  for (const Math& operand : call.operands) operands.push_back(translated(operand, frame));
  if (call.kind == Math::Kind::operation) return applied(call.name, operands);

  const auto found = network_.functions.find(call.name);
  if (found == network_.functions.end()) {
    throw InputError(fmt::format("the function {} is not defined", excerpt(call.name)));
  }
  const auto& [arguments, body] = found->second;
  if (arguments.size() != operands.size()) {
    throw InputError(fmt::format("the function {} takes {} arguments, not {}", call.name,
                                 arguments.size(), operands.size()));
  }
  Frame inner{.moment = frame.moment, .is_function = true};
  for (std::size_t k = 0; k < operands.size(); ++k) inner.locals[arguments[k]] = operands[k];
  return translated(body, inner);
}

Formula Scope::law_at(const Reaction& reaction, Moment moment) {
  Frame frame{moment};
  for (const Quantity& local : reaction.local_parameters) {
    if (!local.value) throw InputError("the local parameter " + local.id + " has no value");
    if (frame.locals.contains(local.id)) {
      throw InputError("the local parameter " + local.id + " is defined twice");
    }
    const std::string role = role_of(local);
    frame.locals[local.id] =
        defined(names_.of(local), literal(*local.value),
                described(local, role + (role.empty() ? "" : "; ") + "local to " + reaction.id));
  }
  return as_number(translated(reaction.law, frame));
}

Formula Scope::meaning(const std::string& id, Moment moment) {
  const std::string when = moment == Moment::start ? " at the start" : "";
  if (const auto reaction = reactions_.find(id); reaction != reactions_.end()) {
    return once("the kinetic law of " + id + when,
                [&] { return law_at(*reaction->second, moment); });
  }
  const auto found = quantities_.find(id);
  if (found == quantities_.end()) throw InputError(fmt::format("{} is not defined", excerpt(id)));
  const Quantity& quantity = *found->second;
  if (quantity.rule) {
    return once("the assignment rule for " + id + when,
                [&] { return meaning_of_rule(quantity, moment); });
  }
  if (quantity.kind == Quantity::Kind::species) return meaning_of_species(quantity, moment);
  const std::optional<double> number = plain_number({.kind = Math::Kind::id, .name = id});
  return number ? literal(*number) : constant(quantity);
}

Formula Scope::meaning_of_rule(const Quantity& quantity, Moment moment) {
  if (moment == Moment::start) {
    const Formula always = meaning(quantity.id, Moment::any);
    return always.varies ? as_number(translated(*quantity.rule, {moment})) : always;
  }
  const Formula rule = formula(*quantity.rule);
  const std::string comment = described(quantity, role_of(quantity));
  if (!rule.varies) return defined(names_.of(quantity), rule, comment);
  rules_.push_back({names_.of(quantity), rule.text, comment});
  return rule;
}

/// It is the amount that lasts if a compartment changes its size.
Formula Scope::meaning_of_species(const Quantity& species, Moment moment) {
  const auto size = [&](Moment when) { return meaning(species.compartment, when); };
  Formula amount{.text = names_.of(species), .varies = true};
  if (is_variable(species) && moment == Moment::any) {
    if (const std::optional<Formula> count = count_per(species.substance)) amount = amount / *count;
  } else if (is_given_as_concentration(species)) {
    const Formula start = is_variable(species) ? given(species) : constant(species);
    const bool keeps_size = moment == Moment::start || !quantities_.at(species.compartment)->rule ||
                            !size(moment).varies;
    if (species.id_means_concentration && keeps_size) return start;
    amount = start * size(Moment::start);
  } else {
    amount = is_variable(species) ? given(species) : constant(species);
  }
  return species.id_means_concentration ? amount / size(moment) : amount;
}

Formula Scope::given(const Quantity& quantity) {
  if (quantity.initial_assignment) {
    return once("the initial assignment to " + quantity.id, [&] {
      return as_number(translated(*quantity.initial_assignment, {Moment::start}));
    });
  }
  if (quantity.value) return literal(*quantity.value);
  throw InputError(quantity.kind == Quantity::Kind::compartment
                       ? fmt::format("the compartment {} has no size", quantity.id)
                       : fmt::format("{} has no value", quantity.id));
}

Formula Scope::constant(const Quantity& quantity) {
  return defined(names_.of(quantity), given(quantity), described(quantity, role_of(quantity)));
}

Formula Scope::defined(const std::string& name, const Formula& formula,
                       const std::string& comment) {
  if (!values_.declares(name)) {
    const Expression definition = parse_formula(formula.text, values_);
    values_.define(values_.add_parameter(name), definition);
    parameters_.push_back({name, formula.text, comment});
  }
  return {name};
}

Formula Scope::once(const std::string& what, const std::function<Formula()>& make) {
  const auto [entry, is_new] = made_.try_emplace(what);
  if (entry->second) return *entry->second;
  if (!is_new) throw LocatedError(what + " depends on itself");
  try {
    return entry->second.emplace(make());
  } catch (const LocatedError&) {
    throw;
  } catch (const InputError& error) {
    throw LocatedError(fmt::format("in {}: {}", what, error.what()));
  }
}

}  // namespace dynkin::sbml
