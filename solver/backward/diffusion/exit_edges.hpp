// An exit that opens at some time stops paths all over its inside. Where two such exits meet, as
// "t >= 50 and x > 3" and "t >= 50 and x <= 3" do, the outcome at a node would be right to first
// order only. So it is averaged, with the weight that interpolation of degree 7 gives the node.
#pragma once

#include "solver/backward/generator/discretisation.hpp"
#include "solver/backward/region/region.hpp"

namespace dynkin::backward {

/// The discretisation is whole on this rank, with no mask.
Discretisation with_exit_edges(const Region& region, Discretisation discretisation);

}  // namespace dynkin::backward
