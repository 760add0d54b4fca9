// The starts that a chain can take in place of those typed for a diffusion.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "models/case.hpp"

namespace dynkin {

struct WholeStarts {
  /// The nearest whole state to each start. None where a coordinate is a fraction under 1, and so
  /// no count, or where rounding would cross a side of the domain or the boundary of an exit.
  /// A random start keeps the means of its laws, and has none unless these give whole numbers.
  std::vector<std::optional<State>> nearest;
  std::string moved;    ///< one line on the starts that were rounded; empty if none was
  std::string omitted;  ///< likewise on those that have no nearest state
};

WholeStarts whole_starts(const Case& problem);

/// With the nearest starts in place of its own, and without those that have none.
Case from_whole_starts(Case problem, const WholeStarts& whole);

/// With these values for the laws that are not random.
std::vector<Law> with_certain_values(std::vector<Law> laws, const State& values);

}  // namespace dynkin
