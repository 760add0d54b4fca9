// Derivatives of the moments at the starts, by adjoints. A field solves -L u = f, so a change of
// the generator, of f and of the start's probe p changes p . u by
//   dp . u + G . (dL u + df),   where -L^T G = p.
// G is the time that paths spend at each row. The times have other fields as their sources, which
// takes one more adjoint. So a start needs two solves, however many parameters there are.
//
// dL acts on differences of u, which a rare exit leaves below round-off. There u is taken relative
// to its value at a hub, from the process that is stopped at the hubs.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "solver/backward/derivatives/varied_meshes.hpp"
#include "solver/backward/generator/moments.hpp"

namespace dynkin::backward {

struct StartSlopes {
  /// For each varied mesh, if there is one: the derivatives of all that StartMoments holds.
  std::vector<std::optional<StartMoments>> by_mesh;
  double round_off = 0;  ///< in an elasticity
};

/// `varied` makes each of `count` meshes in turn. Hubs are added until round-off is well below the
/// tolerance. Collective.
std::vector<StartSlopes> moment_slopes(
    const Discretisation& discretisation, const LinearSystem& system, const Moments& moments,
    std::size_t count, const std::function<std::optional<VariedMesh>(std::size_t)>& varied,
    double tolerance);

}  // namespace dynkin::backward
