// Cases made in code, with any number of variables.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "models/definition.hpp"
#include "models/formulas/parser.hpp"

namespace dynkin::testing {

using Texts = std::vector<std::string>;

inline std::vector<Law> certain_laws(const State& values) {
  std::vector<Law> laws;
  for (const double value : values) laws.push_back(Law::of(value));
  return laws;
}

/// A case without its model. Exits are named exit0, exit1, ...
inline CaseDefinition outline(const Texts& variables, const State& start, const Texts& exits) {
  CaseDefinition definition;
  for (const std::string& name : variables) definition.symbols.add_variable(name);
  definition.starts.push_back(certain_laws(start));
  for (const std::string& text : exits) {
    definition.exits.push_back({"exit" + std::to_string(definition.exits.size()), text,
                                parse_condition(text, definition.symbols)});
  }
  return definition;
}

/// Each event is a rate and a change.
inline Case chain_case(const Texts& variables, const State& start,
                       const std::vector<std::pair<std::string, State>>& events,
                       const Texts& exits) {
  CaseDefinition definition = outline(variables, start, exits);
  for (const auto& [rate, change] : events) {
    definition.model.events.push_back(
        {parse_formula(rate, definition.symbols), certain_laws(change), rate});
  }
  definition.domain = default_domain(definition.model, start.dimension());
  definition.solve.process = Process::chain;
  return instantiate(definition);
}

/// `noise` has one list of amplitudes per Wiener process.
inline Case sde_case(const Texts& variables, const State& start, const Texts& drift,
                     const std::vector<Texts>& noise, const Texts& exits) {
  CaseDefinition definition = outline(variables, start, exits);
  const auto parsed = [&](const Texts& texts) {
    VectorFormula formulas;
    for (const std::string& text : texts)
      formulas.push_back(parse_formula(text, definition.symbols));
    return formulas;
  };
  definition.model.drift = parsed(drift);
  for (const Texts& amplitudes : noise) definition.model.noise.push_back(parsed(amplitudes));
  definition.domain = default_domain(definition.model, start.dimension());
  return instantiate(definition);
}

}  // namespace dynkin::testing
