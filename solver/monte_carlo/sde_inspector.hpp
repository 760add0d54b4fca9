// Decides what became of a diffusion's path whose sweep gave no positive margin.
#pragma once

#include "models/coefficients.hpp"
#include "solver/monte_carlo/faces.hpp"
#include "solver/monte_carlo/sde.hpp"

namespace dynkin::monte_carlo {

/// A path that moves this far in one sweep has diverged.
constexpr double largest_move = 1e75;

/// The clock counts as having reached `until` from here on, whatever its round-off.
inline double last_time(double until) { return until * (1 - 1e-12); }

/// After the state and the margin, the sweep's outputs hold for each of its two steps: where it
/// began, where it would end without walls, and the margin of each face.
class SdeInspector {
 public:
  SdeInspector(const Case& problem, const SdeSettings& settings, std::vector<Face> faces);
  std::optional<PathEnd> operator()(const LaneView& lane) const;

 private:
  struct Step {
    Point from;
    Point to;
    std::span<const double> margins;
  };
  enum class Contact { none, exit, turned_back, stalled };
  struct Meeting {
    Contact contact = Contact::none;
    double fraction = 1;  ///< of the step
    Point place{};
    int exit = -1;
  };

  Step step_of(const LaneView& lane, int index) const;
  Meeting meet(const Face& face, const Step& step) const;
  Meeting first_meeting(const Step& step, double tie_break) const;
  bool has_diverged(const Step& step) const;
  bool is_at_rest(const LaneView& lane) const;

  const Case* problem_;
  SdeSettings settings_;
  std::vector<Face> faces_;
  CoefficientTape coefficients_;
};

}  // namespace dynkin::monte_carlo
