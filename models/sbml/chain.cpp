#include "models/sbml/chain.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>

#include "models/definition.hpp"
#include "models/formulas/input_error.hpp"

namespace dynkin::sbml {

namespace {

/// Up to here, exits tell single individuals apart.
constexpr double largest_count = 1e13;

bool is_whole(double value) { return without_round_off(value) == std::round(value); }

void require_few_variables(const Scope& scope) {
  const std::vector<const Quantity*>& variables = scope.variables();
  if (variables.empty()) throw InputError("no reaction changes a species, so nothing happens");
  if (variables.size() <= most_variables) return;
  std::vector<std::string> ids;
  for (std::size_t k = 0; k <= most_variables; ++k) ids.push_back(variables[k]->id);
  throw InputError(fmt::format(
      "reactions change {} species ({}{}), but a case has at most {} variables; a product that no "
      "rate depends on needs none if you mark it boundaryCondition=\"true\"",
      variables.size(), fmt::join(ids, ", "), variables.size() > ids.size() ? ", ..." : "",
      most_variables));
}

/// Stochastic models often leave the unit out and mean counts, though level 2 then says moles. No
/// start is both: a whole number of moles is far more than a chain can count.
void settle_unstated_unit(Network& network) {
  Scope scope(network);
  require_few_variables(scope);
  std::vector<std::string> unstated;
  bool are_counts = true;
  for (const Quantity* species : scope.variables()) {
    if (!species->substance.id.empty()) continue;
    unstated.push_back(species->id);
    are_counts = are_counts && is_whole(scope.value(scope.initial_amount(*species)));
  }
  if (unstated.empty()) return;
  if (are_counts || !network.defaults_to_moles) {
    network.notes.push_back(fmt::format(
        "the model states no unit for {}, so amounts are taken as counts{}",
        fmt::join(unstated, ", "), network.defaults_to_moles ? ", not as level 2's moles" : ""));
    return;
  }
  for (Quantity& quantity : network.quantities) {
    if (quantity.substance.id.empty()) quantity.substance = {"mole", avogadro};
  }
}

Definition counted_variable(const Quantity& species, Scope& scope,
                            std::vector<std::string>& notes) {
  const std::string& name = scope.names().of(species);
  const Formula amount = scope.initial_amount(species);
  const std::optional<Formula> per_unit = scope.count_per(species.substance);
  const Formula start = per_unit ? amount * *per_unit : amount;
  const double count = scope.value(start);
  if (!(count >= 0 && count <= largest_count)) {
    throw InputError(fmt::format(
        "the species {} starts at {:.6g} individuals, but a count lies between 0 and {:g}{}",
        species.id, count, largest_count,
        per_unit ? fmt::format("; if its amounts are counts, make their unit item, not {}",
                               species.substance.id)
                 : ""));
  }
  const std::string comment = described(species, "in " + species.compartment);
  if (!per_unit) {
    if (is_whole(count)) return {name, start.text, comment};
    throw InputError(fmt::format(
        "the species {} starts at the amount {}, which is not a whole number of individuals{}",
        species.id, count,
        species.substance.id.empty() ? "; if it is not a count, state its substanceUnits" : ""));
  }
  notes.push_back(fmt::format("{} is converted from {} to a count, and its start {:.9g} is rounded",
                              name, species.substance.id, count));
  return {name, "round(" + start.text + ")", comment};
}

/// Products less reactants; nothing if they are equal numbers.
std::optional<Formula> net_stoichiometry(const Reaction& reaction, const Quantity& species,
                                         Scope& scope) {
  double number = 0;
  std::optional<Formula> net;
  for (const auto& [id, is_product, stoichiometry] : reaction.participants) {
    if (id != species.id) continue;
    if (const std::optional<double> plain = scope.plain_number(stoichiometry)) {
      number += is_product ? *plain : -*plain;
      continue;
    }
    std::vector<Formula> terms{scope.formula(stoichiometry)};
    if (net) terms.insert(terms.begin(), *net);
    net = applied(is_product ? "plus" : "minus", terms);
  }
  if (number == 0) return net;
  if (!net) return literal(number);
  return applied(number > 0 ? "plus" : "minus", {*net, literal(std::abs(number))});
}

using Steps = std::vector<std::pair<const Quantity*, Formula>>;

/// Without a conversion factor, SBML adds the law to a species' amount as it stands. So the law is
/// in that species' unit, whatever the model calls the extent.
SubstanceUnit unit_of_law(const Reaction& reaction, const Steps& steps, const Network& network) {
  const Quantity* first = nullptr;
  for (const auto& [species, step] : steps) {
    if (!species->conversion_factor.empty()) continue;
    if (first == nullptr) first = species;
    if (species->substance.count == first->substance.count) continue;
    throw InputError(fmt::format(
        "the reaction {} changes {} and {}, whose substance units differ, with no conversionFactor",
        reaction.id, first->id, species->id));
  }
  if (first != nullptr) return first->substance;
  return network.extent.id.empty() ? steps[0].first->substance : network.extent;
}

Formula change_of_count(const Quantity& species, Formula step, const SubstanceUnit& law_unit,
                        Scope& scope) {
  if (species.conversion_factor.empty()) return step;
  step = step * scope.formula({.kind = Math::Kind::id, .name = species.conversion_factor});
  if (species.substance.count == law_unit.count) return step;
  if (const auto count = scope.count_per(species.substance)) step = step * *count;
  if (const auto count = scope.count_per(law_unit)) step = step / *count;
  return step;
}

/// Such as "Binding: A + 2 B -> C".
std::string scheme_of(const Reaction& reaction, Scope& scope) {
  std::array<std::vector<std::string>, 2> sides;
  for (const auto& [id, is_product, stoichiometry] : reaction.participants) {
    const Formula times = scope.formula(stoichiometry);
    const std::string front = times.binding == Binding::atom ? times.text : "(" + times.text + ")";
    sides[is_product ? 1 : 0].push_back((front == "1" ? "" : front + " ") +
                                        scope.names().of(scope.species(id)));
  }
  for (std::vector<std::string>& side : sides) {
    if (side.empty()) side.emplace_back("nothing");
  }
  const bool has_name = !reaction.name.empty() && reaction.name != reaction.id;
  return fmt::format("{}{}: {} -> {}", reaction.id, has_name ? " (" + reaction.name + ")" : "",
                     fmt::join(sides[0], " + "), fmt::join(sides[1], " + "));
}

Firing firing_of(const Reaction& reaction, const Network& network, Scope& scope,
                 std::vector<std::string>& notes) {
  const Formula rate = scope.kinetic_law(reaction);
  Firing firing{scheme_of(reaction, scope), rate.text, {}};
  Steps steps;
  for (const Quantity* species : scope.variables()) {
    if (const auto net = net_stoichiometry(reaction, *species, scope)) {
      steps.emplace_back(species, *net);
    }
  }
  if (steps.empty()) {
    notes.push_back(
        fmt::format("the reaction {} changes no count, so it is only a comment", reaction.id));
    return firing;
  }
  const SubstanceUnit unit = unit_of_law(reaction, steps, network);
  if (!network.extent.id.empty() && unit.count != network.extent.count) {
    notes.push_back(
        fmt::format("the law of {} is taken in the unit of its species, not in the model's {}",
                    reaction.id, network.extent.id));
  }
  if (const auto count = scope.count_per(unit)) firing.rate = (rate * *count).text;
  for (const auto& [species, step] : steps) {
    const Formula change = change_of_count(*species, step, unit, scope);
    if (!change.varies && !is_whole(scope.value(change))) {
      throw InputError(fmt::format(
          "the reaction {} changes {} by {}, but a stoichiometry, with any conversion factor, must "
          "be a whole number of individuals",
          reaction.id, species->id, scope.value(change)));
    }
    firing.changes.emplace_back(scope.names().of(*species), change.text);
  }
  return firing;
}

}  // namespace

Chain chain_of(Network network) {
  settle_unstated_unit(network);
  Scope scope(network);
  scope.define_all();
  Chain chain{network.title, network.time_unit, {}, {}, {}, {}, network.notes};
  for (const Quantity* species : scope.variables()) {
    chain.variables.push_back(counted_variable(*species, scope, chain.notes));
  }
  for (const Reaction& reaction : network.reactions) {
    chain.firings.push_back(firing_of(reaction, network, scope, chain.notes));
  }
  chain.parameters = scope.parameters();
  chain.rules = scope.rules();
  std::ranges::copy(scope.names().notes(), std::back_inserter(chain.notes));
  return chain;
}

}  // namespace dynkin::sbml
