#pragma once

#include <string>

#include "models/sbml/chain.hpp"

namespace dynkin::sbml {

/// The commented case.toml of the chain, with no exit yet. `source` names the model's file.
std::string case_text(const Chain& chain, const std::string& source);

}  // namespace dynkin::sbml
