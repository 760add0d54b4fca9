// The boundary of an exit in local coordinates: smooth pieces, and the corners where two meet.
// A boundary can be drawn in towards the attractor by a `margin`, a share of the way. That is how
// an exit on which the noise vanishes is reached: as the limit of exits on which it does not.
#pragma once

#include <optional>
#include <vector>

#include "models/exits.hpp"
#include "solver/asymptotics/rays/local_coordinates.hpp"

namespace dynkin::rays {

/// A point on one piece of a boundary, or on two at a corner.
struct BoundaryPoint {
  Vec at = Vec::Zero();
  std::size_t piece = 0;
  std::optional<std::size_t> second_piece;
};

class ExitBoundary {
 public:
  ExitBoundary(const Exit& exit, const LocalCoordinates& local, int dimension);

  PlaneJet piece_at(std::size_t index, const Vec& u) const { return jet_at(pieces_[index], u); }
  /// Whether a boundary point is on sides of a box: pieces that fix one variable.
  bool is_axis_aligned(const BoundaryPoint& point) const;
  /// Moves a point onto its piece or corner by Newton's method.
  std::optional<Vec> project(const BoundaryPoint& near, double margin) const;
  /// The point of the exit itself that a boundary point stands for. Empty if its piece does not
  /// bound the exit there.
  std::optional<Vec> on_exit(const BoundaryPoint& point) const;
  /// Well separated points all over the part of the boundary that faces the attractor, and its
  /// corners; the nearest first.
  std::vector<BoundaryPoint> sample(double margin) const;

 private:
  double offset(std::size_t index, double margin) const;
  std::vector<Vec> crossings(std::size_t index, const Vec& heading, double margin) const;
  std::vector<BoundaryPoint> guesses_on(std::size_t index, double margin) const;

  int dimension_;
  geometry::LevelSet level_;
  std::vector<geometry::LevelSet> pieces_;
  std::vector<double> at_attractor_;  ///< the value of each piece
  std::vector<bool> axis_aligned_;
};

}  // namespace dynkin::rays
