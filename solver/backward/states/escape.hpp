// Whether the paths that are lost run off to infinity, by the flow from a sample of the states that
// they leave. A state stands for those on its own face of the frontier that it may lead to. The
// others are sampled again, so that a fate is seen even if few paths meet it.
#pragma once

#include <optional>
#include <vector>

#include "models/case.hpp"
#include "solver/backward/chain/state_set.hpp"

namespace dynkin::backward {

/// The probability of losing a path from one of this rank's states.
struct Loss {
  int number = 0;
  double probability = 0;
};

/// About `size` states, at even steps of the probability that is lost. Collective.
std::vector<State> loss_sample(const StateSet& own, const std::vector<Loss>& losses, int size);

struct Escape {
  double in_doubt = 0;  ///< the probability that is lost, but may not be running off
  /// Per total: the sum over the losses of the largest |integrand| on the way out. It is infinite
  /// unless the integrand vanishes in the end.
  std::vector<double> integrands{};
};

/// Nothing, unless most of the lost paths run off. `roots` are the states that paths begin in. A
/// probability below `negligible` is not looked into. Collective.
std::optional<Escape> escape_of(const Case& problem, const StateSet& own, const StateSet& roots,
                                std::vector<Loss> losses, double negligible);

}  // namespace dynkin::backward
