// Where a process lives: a box whose sides are classified, the exits in it, and the coordinate on
// each axis that suits them.
#pragma once

#include <optional>
#include <vector>

#include "mesh/axis.hpp"
#include "models/case.hpp"
#include "models/coefficients.hpp"
#include "solver/backward/backward.hpp"
#include "solver/backward/diffusion/landmarks.hpp"

namespace dynkin {

struct Side {
  SideKind kind = SideKind::wall;
  double position = 0;            ///< of the grid's last node
  double limit = 0;               ///< of the side itself: farther out, if it is cut off
  bool attainable = true;         ///< somewhere
  bool always_attainable = true;  ///< known to be so at every point

  bool is_open() const { return kind == SideKind::cut_off || kind == SideKind::escape; }
};

struct SideIndex {
  int axis = 0;
  int end = 0;  ///< 0 for lower, 1 for upper

  double outward() const { return end == 0 ? -1 : 1; }
};

class Region {
 public:
  /// The case must outlive the region, and its starts lie outside the exits. Open sides are left
  /// at their limits, for the survey to cut. For a chain, every exit counts as attainable.
  explicit Region(const Case& problem);

  const Case& problem() const { return *problem_; }
  int dimension() const { return problem_->model.dimension(); }
  const CoefficientTape& coefficients() const { return coefficients_; }
  const std::vector<Approach>& approaches() const { return approaches_; }
  double scale(int axis) const { return scale_[axis]; }

  /// The order to which corners and jumps bring any scheme in the end; at most 2.
  double lowest_order() const { return lowest_order_; }
  /// An exit that is a lone point, unless an absorbing side leads to it.
  const std::optional<Point>& point_exit() const { return point_exit_; }

  std::vector<SideIndex> side_indices() const;
  std::vector<SideIndex> open_sides() const;
  bool has_escape() const;
  /// The coordinate of the start nearest to a side.
  double outermost_start(const SideIndex& index) const;
  Side& side(const SideIndex& index) { return sides_[index.axis][index.end]; }
  const Side& side(const SideIndex& index) const { return sides_[index.axis][index.end]; }
  std::vector<SideReport> side_reports() const;

  /// From side to side, not yet graded.
  AxisMap axis_map(int axis) const;

  bool stops(const Point& point) const;
  /// Of each outcome, at a point that stops the process.
  std::vector<double> shares(const Point& point) const;

  /// The pieces of the exits' boundaries that may pass through the inside of the box.
  const Tape& inner_boundaries() const { return inner_boundaries_; }
  bool has_inner_exits() const { return !inner_boundaries_.output_registers().empty(); }

  /// The exits that cover a side which the process cannot reach.
  const std::vector<char>& on_unattainable_side() const { return on_unattainable_side_; }

 private:
  std::vector<Point> samples_on(const SideIndex& index, const Domain& box) const;
  void classify(const SideIndex& index, const Domain& box);
  void add_foci(const Domain& box);
  Point nudged_inward(Point point, const SideIndex& index) const;
  Point off_unattainable_sides(const Point& point) const;

  const Case* problem_;
  CoefficientTape coefficients_;
  ExitTest exits_;
  Tape inner_boundaries_;
  std::vector<Approach> approaches_;
  Point scale_{1, 1};
  double lowest_order_ = 2;
  std::optional<Point> point_exit_;
  std::array<std::array<Side, 2>, 2> sides_;
  std::array<Stretch, 2> stretch_;
  std::vector<char> on_unattainable_side_;
};

}  // namespace dynkin
