// A diffusion's generator on a grid: one row for each node that the mask keeps.
#pragma once

#include "solver/backward/diffusion/equation.hpp"
#include "solver/backward/generator/discretisation.hpp"
#include "solver/backward/region/region.hpp"

namespace dynkin::backward {

inline constexpr Scheme pilot_scheme{2, true, true};

/// Throws InputError at a node where the model's coefficients are not valid.
Discretisation discretise_diffusion(const Region& region, const Grid& grid, const Scheme& scheme,
                                    const std::optional<NodeMask>& mask = std::nullopt);

}  // namespace dynkin::backward
