// The curves of a layer: its separatrix, contours of equal probability, and optimal paths.
#pragma once

#include <vector>

#include "solver/asymptotics/riccati/expansion.hpp"

namespace dynkin::riccati {

/// In the domain, and outside the exits.
bool is_interior(const flow::Flow& flow, const PlanePoint& point);

/// From one end to the other, no denser than a drawing needs.
std::vector<LayerPoint> separatrix_points(const Layer& layer);

/// The interior pieces of the curve on which the two-term psi has this value.
std::vector<std::vector<PlanePoint>> contour_pieces(const flow::Flow& flow,
                                                    const LayerExpansion& expansion, double psi);

/// The path of least action from `start` to the saddle, to first order in its distance from the
/// separatrix. `value` is that of the start, in the case's own coordinates.
std::vector<PlanePoint> optimal_path(const Case& problem, const flow::Flow& flow,
                                     const Layer& layer, const PlanePoint& start,
                                     const LayerValue& value);

}  // namespace dynkin::riccati
