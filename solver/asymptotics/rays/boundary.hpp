// The boundary of an exit in a chart: smooth pieces, and the corners where two of them meet.
// A boundary can be drawn in towards the attractor by a `margin`, a share of the way. That is how
// an exit on which the noise vanishes is reached: as the limit of exits on which it does not.
#pragma once

#include <optional>
#include <vector>

#include "models/exits.hpp"
#include "solver/asymptotics/rays/chart.hpp"
#include "solver/asymptotics/rays/smooth_function.hpp"

namespace dynkin::rays {

/// A point on one piece of a boundary, or on two at a corner.
struct Foothold {
  Vec at = Vec::Zero();
  std::size_t piece = 0;
  std::optional<std::size_t> second_piece;
};

class Boundary {
 public:
  Boundary(const Exit& exit, const Chart& chart, int dimension);

  const SmoothFunction& piece(std::size_t index) const { return pieces_[index]; }
  /// Whether a foothold is on sides of a box: pieces that fix one variable.
  bool is_square(const Foothold& foothold) const;
  /// Moves a point onto its piece or corner by Newton's method.
  std::optional<Vec> settle(const Foothold& near, double margin) const;
  /// The point of the exit itself that a foothold stands for. Empty if its piece does not bound the
  /// exit there.
  std::optional<Vec> landing(const Foothold& foothold) const;
  /// Well separated points all over the part of the boundary that faces the attractor, and its
  /// corners; the nearest first.
  std::vector<Foothold> survey(double margin) const;

 private:
  double offset(std::size_t index, double margin) const;
  std::vector<Vec> crossings(std::size_t index, const Vec& heading, double margin) const;
  std::vector<Foothold> guesses_on(std::size_t index, double margin) const;

  int dimension_;
  SmoothFunction level_;
  std::vector<SmoothFunction> pieces_;
  std::vector<double> at_attractor_;  ///< the value of each piece
  std::vector<bool> square_;
};

}  // namespace dynkin::rays
