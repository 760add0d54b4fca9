// The background of a picture in the plane of a model's two variables.
#pragma once

#include <vector>

#include "models/case.hpp"
#include "solver/flow/portrait.hpp"
#include "solver/report/formats.hpp"

namespace dynkin::report {

class PhasePlane {
 public:
  /// `problem` must outlive it.
  explicit PhasePlane(const Case& problem);
  PhasePlane(const Case& problem, flow::PlanePortrait portrait);

  /// Where things happen: the starts, their noise-free paths while these stay bounded, and the
  /// equilibria.
  std::vector<PlanePoint> features() const;

  /// Needs two variables. Sets the figure's windows. Adds the flow, exits and separatrices under
  /// its series, and the equilibria and starts over them.
  void draw_on(Figure& figure) const;

 private:
  const Case& problem_;
  flow::PlanePortrait portrait_;
};

}  // namespace dynkin::report
