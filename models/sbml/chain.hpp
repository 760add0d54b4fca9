// The Markov chain of a reaction network. With c individuals in a unit of substance, a reaction
// fires at c times its kinetic law, and each firing adds its stoichiometry to the counts.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "models/sbml/network.hpp"
#include "models/sbml/scope.hpp"

namespace dynkin::sbml {

struct Firing {
  std::string comment;
  std::string rate;
  std::vector<std::pair<std::string, std::string>> changes;  ///< may be empty
};

/// All formulas are text, in the names of the case.
struct Chain {
  std::string title;
  std::string time_unit;
  std::vector<Definition> variables;  ///< each with its start
  std::vector<Definition> parameters;
  std::vector<Definition> rules;
  std::vector<Firing> firings;
  std::vector<std::string> notes;
};

/// Throws InputError if the network is not one of whole counts, or has too many of them.
Chain chain_of(Network network);

}  // namespace dynkin::sbml
