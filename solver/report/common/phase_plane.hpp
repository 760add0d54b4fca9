// The background of a picture in the plane of a model's two variables.
#pragma once

#include <string>
#include <vector>

#include "models/case.hpp"
#include "solver/flow/portrait.hpp"
#include "solver/report/formats.hpp"

namespace dynkin::report {

class PhasePlane {
 public:
  /// A case that depends on time is drawn as it is at solve.start_time. Its equilibria and
  /// separatrices then say nothing of the results, so they are drawn only if a portrait is given.
  explicit PhasePlane(const Case& problem);
  PhasePlane(const Case& problem, flow::PlanePortrait portrait);

  /// Where things happen: the starts, their noise-free paths while these stay bounded, and the
  /// equilibria.
  std::vector<PlanePoint> features() const;
  /// Whether the noise-free path from a start comes to rest at an attractor.
  bool has_attractor_ahead(std::size_t start) const;

  /// Needs two variables. Sets the figure's windows. Adds the flow, exits and separatrices under
  /// its series, and the equilibria and starts over them.
  void draw_on(Figure& figure) const;

 private:
  Case problem_;        ///< frozen
  std::string moment_;  ///< " at t = 0" for the legend, if it depends on time
  bool shows_portrait_ = true;
  flow::PlanePortrait portrait_;
};

}  // namespace dynkin::report
