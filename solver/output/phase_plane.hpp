// The background of a picture in the plane of a model's two variables.
#pragma once

#include <vector>

#include "models/case.hpp"
#include "solver/flow/portrait.hpp"
#include "solver/output/figure.hpp"

namespace dynkin {

class PhasePlane {
 public:
  /// `problem` must outlive it.
  explicit PhasePlane(const Case& problem);

  /// Where things happen: the starts, their noise-free paths while these stay bounded, and the
  /// equilibria.
  std::vector<Point> landmarks() const;

  /// Settles the figure's windows. Adds the flow, exits and separatrices under its series, and the
  /// equilibria and starts over them.
  void draw_on(Figure& figure) const;

 private:
  const Case& problem_;
  Portrait portrait_;
};

}  // namespace dynkin
