// The meshes of the main loop resolve the answers' fields. Under weak noise those are far smoother
// than the paths' distribution, which keeps to a narrow tube. This resolves the tube alone.
#pragma once

#include <optional>

#include "solver/backward/adaptivity/truncation.hpp"

namespace dynkin::backward {

/// With cells of half the size, where paths that spend these times at its rows come at least
/// `least_visits` times. Nothing unless the mesh is planar and that one is affordable. Collective.
std::optional<Discretisation> halved_mesh(const Truncation& truncation, const Discretisation& mesh,
                                          const Vector& occupation, double least_visits);

}  // namespace dynkin::backward
