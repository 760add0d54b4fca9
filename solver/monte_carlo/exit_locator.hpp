// Decides what became of a diffusion's path whose update gave no positive margin.
#pragma once

#include "solver/monte_carlo/faces.hpp"
#include "solver/monte_carlo/path_totals.hpp"
#include "solver/monte_carlo/sde.hpp"
#include "solver/monte_carlo/stops.hpp"

namespace dynkin::monte_carlo {

/// A path that moves this far in one update has diverged.
constexpr double largest_move = 1e75;

/// The clock counts as having reached `until` from here on, whatever its round-off.
inline double last_time(double until) { return until * (1 - 1e-12); }

/// After the state and the margin, the update's outputs hold for each of its two steps: where it
/// began, where it would end without walls, and the margin of each face.
class ExitLocator {
 public:
  /// There are `stops` if the case depends on the time.
  ExitLocator(const Case& problem, const SdeSettings& settings, std::vector<Face> faces,
              std::optional<Stops> stops);
  std::optional<PathEnd> operator()(const LaneView& lane) const;

 private:
  struct Step {
    std::span<const double> from;
    std::span<const double> to;
    std::span<const double> margins;
    double time;  ///< of the model, when it begins
    double length;
    bool is_final;  ///< neither the model nor an exit depends on the time any more

    double time_after(double fraction) const { return time + fraction * length; }
  };
  enum class Result { none, exit, rejected, stalled };
  struct Crossing {
    Result result = Result::none;
    double fraction = 1;  ///< of the step
    const Face* face = nullptr;
    int exit = -1;  ///< that of the face, or of one that ties with it
  };

  Step step_of(const LaneView& lane, int index) const;
  /// The point of a face next to where a step is after `fraction` of its length.
  static State point_on(const Face& face, const Step& step, double fraction);
  State exit_point(const Crossing& crossing, const Step& step) const;
  /// The fraction of a step after which it is taken to meet a face.
  static double fraction_to(double level_before, double level_after);
  Crossing crossing_of(const Face& face, const Step& step) const;
  Crossing first_crossing(const Step& step, double tie_break) const;
  bool has_diverged(const Step& step) const;
  bool is_at_rest(const LaneView& lane) const;
  std::optional<PathEnd> end_between_updates(const LaneView& lane, std::span<double> totals) const;
  /// What the totals gain in this fraction of a step.
  void add_step(std::span<double> totals, const LaneView& lane, int index, double fraction) const;

  const Case* problem_;
  std::size_t dimension_;
  SdeSettings settings_;
  std::vector<Face> faces_;
  std::optional<Stops> stops_;
  bool is_steady_;  ///< nothing depends on the time, but for totals
  PathTotals totals_;
  Tape coefficients_;  ///< the drift, then the variances
};

}  // namespace dynkin::monte_carlo
