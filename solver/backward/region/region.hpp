// Where a planar process lives: a box whose sides are classified, the exits in it, and the
// coordinate on each axis that suits them.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "mesh/axis.hpp"
#include "models/case.hpp"
#include "models/geometry/feller.hpp"
#include "models/geometry/nearest_points.hpp"
#include "models/plane.hpp"
#include "solver/backward/region/fitted_coordinates.hpp"
#include "solver/backward/region/side.hpp"
#include "solver/backward/region/singularities.hpp"
#include "solver/backward/region/telescope.hpp"
#include "solver/backward/region/timeline.hpp"
#include "solver/backward/reports.hpp"

namespace dynkin::backward {

using mesh::Axis;
using mesh::AxisMap;
using mesh::Grid;

class Region {
 public:
  /// The arguments must outlive the region, and its starts lie outside the exits. Open sides are
  /// left at their limits, for the truncation to cut. For a chain, every exit counts as attainable.
  /// With a timeline, the case is its mean.
  explicit Region(const Case& problem, const FittedCoordinates* fitted = nullptr,
                  const Timeline* timeline = nullptr);

  /// With the same sides, and the model and the exits of one time on the timeline.
  Region at(double time) const { return at(time, time); }
  Region at(double time, double time_of_exits) const;

  /// Whether its pilots take the mean of the coefficients, and not that over the paths.
  Region with_homogenised_pilots(bool is_on) const;
  bool has_homogenised_pilots() const { return is_homogenised_; }

  Region with_position(const SideIndex& index, double position) const;
  Region with_kind(const SideIndex& index, SideKind kind) const;
  Region with_telescope(const SideIndex& index, const Telescope& telescope) const;

  const Case& problem() const { return *problem_; }
  int dimension() const { return problem_->model.dimension(); }
  bool is_chain() const { return problem_->solve.process == Process::chain; }
  /// What the case's coordinates were fitted by; null if they are the user's.
  const FittedCoordinates* fitted() const { return fitted_; }
  /// Null unless the process depends on time.
  const Timeline* timeline() const { return timeline_; }
  /// Whether cells cost so little that they need not be spared.
  bool has_cheap_cells() const { return dimension() == 1 && timeline_ == nullptr; }
  Topology topology() const { return fitted_ != nullptr ? fitted_->topology : Topology::box; }
  /// Whether the grid goes on across a side, around an angle or through a pole.
  bool is_joined(const SideIndex& index) const {
    return index.axis == 1 ? topology() != Topology::box
                           : topology() == Topology::disc && index.end == 0;
  }
  const std::vector<PlanePoint>& starts() const { return starts_; }
  /// In the stretched coordinates of the sides (telescope.hpp), unlike the model's own.
  const PlaneCoefficientTape& coefficients() const { return coefficients_; }
  /// The relative error that those coordinates make.
  double telescope_error() const;
  /// Between the limits of the sides.
  const Box& box() const { return box_; }
  const std::vector<geometry::NearestPoint>& nearest_points() const { return nearest_points_; }
  const Singularities& singularities() const { return singularities_; }
  /// The middle of the starts, and the size of the problem: a typical length there.
  double centre(int axis) const { return bulk_[axis].centre; }
  double scale(int axis) const { return bulk_[axis].width; }

  std::vector<SideIndex> side_indices() const;
  std::vector<SideIndex> open_sides() const;
  bool has_escape() const;
  /// The coordinate of the start nearest to a side.
  double outermost_start(const SideIndex& index) const;
  const Side& side(const SideIndex& index) const { return sides_[index.axis][index.end]; }
  std::vector<SideReport> side_reports() const;

  /// From side to side, not yet graded.
  AxisMap axis_map(int axis) const;

  bool stops(const PlanePoint& point) const;
  /// Of each outcome, at a point that stops the process.
  std::vector<double> shares(const PlanePoint& point) const;

  /// The pieces of the exits' boundaries that may pass through the inside of the box.
  const Tape& inner_boundaries() const { return inner_boundaries_; }
  bool has_inner_exits() const { return inner_boundaries_.output_count() > 0; }

  /// Whether the exit covers a side which the process cannot reach.
  bool is_on_unattainable_side(int exit) const;

 private:
  // In side_classification.cpp.
  struct SideEvidence;
  std::vector<PlanePoint> samples_on(const SideIndex& index) const;
  bool is_ever_exit(const PlanePoint& point, const SideIndex& index) const;
  SideEvidence evidence_on(const SideIndex& index) const;
  Side classified(const SideIndex& index) const;

  void apply_telescopes();
  geometry::BoundaryBehaviour behaviour_at(const PlanePoint& point, const SideIndex& index) const;
  PlanePoint nudged_inward(PlanePoint point, const SideIndex& index) const;
  PlanePoint off_unattainable_sides(const PlanePoint& point) const;

  const Case* problem_;
  const FittedCoordinates* fitted_;
  const Timeline* timeline_;
  bool is_homogenised_ = false;
  std::shared_ptr<const Case> frozen_;  // owns problem_, at one time
  std::vector<PlanePoint> starts_;
  PlaneCoefficientTape coefficients_;
  geometry::SideTest feller_;
  ExitTest exits_;
  Box box_;
  Tape inner_boundaries_;
  std::vector<geometry::NearestPoint> nearest_points_;
  std::array<mesh::Focus, 2> bulk_;
  std::array<std::array<Side, 2>, 2> sides_;
  Singularities singularities_;
};

}  // namespace dynkin::backward
