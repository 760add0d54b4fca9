// The fields of three or more variables, gathered on rank 0 in a size that files and pictures take.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "models/case.hpp"
#include "solver/fields.hpp"

namespace dynkin::backward {

inline constexpr long most_solid_nodes = 1'000'000;  ///< a larger box of states is thinned
inline constexpr long most_table_rows = 100'000;

/// The grid, with its three planes through the node that is nearest to `through`.
SpaceFields fields_of_solid(const Case& problem, SolidFields solid, const State& through);

/// This rank's share of a chain's states.
struct StateList {
  long count = 0;
  std::function<State(long)> at;
  /// Per state. A table that cannot hold all states keeps the heaviest; or, without these, the
  /// first.
  std::span<const double> weights{};
};

/// `fields` have one value for each of this rank's states. States that are not listed are blanked.
/// The planes pass through `through`, and show each variable beside the next. Collective.
SpaceFields fields_of_states(const Case& problem, const StateList& states,
                             const std::vector<Field>& fields, const State& through);

}  // namespace dynkin::backward
