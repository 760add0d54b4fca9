// Ever finer grids, or graded lattices, in three variables.
#pragma once

#include <optional>

#include "solver/backward/adaptivity/mesh_sequence.hpp"
#include "solver/backward/generator/moments.hpp"
#include "solver/backward/solid/solid_truncation.hpp"

namespace dynkin::backward {

class SolidMeshes : public MeshSequence {
 public:
  /// Adapts to the tolerance, unless the case fixes its grid or `study_levels` asks for that many
  /// on one map. The truncation must outlive it. Throws InputError unless the levels that it needs
  /// at least will fit.
  explicit SolidMeshes(const SolidTruncation& truncation, std::optional<int> study_levels = {});

  MeshLevel assemble() override;
  bool refine(const MeshLevel& last, double excess) override;

  /// The last level's fields, which grade the next: its moments, and each exit's probability by the
  /// first of solve.times.
  void note_fields(const Moments& moments, std::span<const Vector> by_time);
  /// The last level could not be solved.
  void note_failure() { ++failures_; }

  /// Of the next level.
  double nodes() const { return grid_.value().size(); }

 private:
  bool is_adaptive() const { return fixed_.empty(); }
  /// Nothing if it is far too large.
  std::optional<SolidGrid> grid_of(const SolidIndex& cells) const;
  void require_fit(const SolidIndex& cells) const;
  bool is_hopeless(const MeshLevel& last, double excess) const;

  const SolidTruncation& truncation_;
  const SolidRegion& region_;
  int order_;
  SolidPlan plan_;
  SolidPilot pilot_;
  std::vector<SolidIndex> fixed_;  // the cells of every level, if they are set beforehand
  std::vector<Goal> goals_;        // with the last level's fields
  SolidIndex cells_{};
  std::optional<SolidGrid> grid_;
  double ratio_ = INFINITY;  // of the size to the last level's
  std::size_t number_ = 0;
  int failures_ = 0;
};

}  // namespace dynkin::backward
