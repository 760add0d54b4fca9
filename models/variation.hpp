// A case as a function of one of its parameters.
#pragma once

#include <cmath>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "models/definition.hpp"

namespace dynkin {

struct Variation {
  std::string name;
  double value = 0;
  /// With this added to the parameter, and those that depend on it following. Nothing if a start
  /// would leave the domain, or a rate at one would turn negative.
  std::function<std::optional<Case>(double step)> at;

  /// The size of a change that counts as large.
  double scale() const { return value == 0 ? 1 : std::abs(value); }
};

/// The parameters that depend on no other.
std::vector<int> free_parameters(const CaseDefinition& definition);

/// The parameter's definition gives way to its value. `like` is the case as it is solved: it has
/// the settings, and a chain's whole starts. Both must outlive the result.
Variation variation_of(const CaseDefinition& definition, int parameter, const Case& like);

/// Why the answers have no derivative by the parameter, as "moves a start by whole states"; empty
/// if they have.
std::string why_not_differentiable(const CaseDefinition& definition, int parameter,
                                   Process process);

}  // namespace dynkin
