// The generator of a jump process on the states that its starts can reach:
//   (L u)(n) = sum over events of rate(n) (u(n + change) - u(n)).
// A jump across a side happens only if an exit covers the side there.
#pragma once

#include <cmath>
#include <optional>

#include "models/case.hpp"
#include "solver/backward/generator.hpp"

namespace dynkin {

/// Where the search for states stops, per axis and end.
struct LatticeCut {
  std::array<std::array<double, 2>, 2> position{{{-INFINITY, INFINITY}, {-INFINITY, INFINITY}}};
  std::array<std::array<bool, 2>, 2> absorbs{};  ///< as "never leaves"; otherwise it reflects
};

struct Lattice {
  Discretisation discretisation;
  std::array<std::array<bool, 2>, 2> touched{};  ///< whether a jump met the cut there
};

/// Nothing, if there are more than `most_states`. Throws InputError at a rate that is not finite.
std::optional<Lattice> discretise_chain(const Case& problem, const LatticeCut& cut,
                                        long most_states);

}  // namespace dynkin
