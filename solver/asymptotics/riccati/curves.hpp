// The curves of a layer: its separatrix, contours of equal probability, and optimal paths.
#pragma once

#include <vector>

#include "solver/asymptotics/riccati/view.hpp"

namespace dynkin::riccati {

/// From one end to the other, no denser than a drawing needs.
std::vector<LayerPoint> separatrix_points(const Layer& layer);

/// The pieces, in the domain and outside the exits, of the curve on which the view's two-term psi
/// has this value.
std::vector<std::vector<Point>> contour_pieces(const Flow& flow, const LayerView& view, double psi);

/// The path of least action from `start` to the saddle, to first order in its distance from the
/// separatrix. `reading` is that of the start, in the case's own coordinates.
std::vector<Point> optimal_path(const Case& problem, const Flow& flow, const Layer& layer,
                                const Point& start, const Reading& reading);

}  // namespace dynkin::riccati
