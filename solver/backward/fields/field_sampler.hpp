// Turns vectors on a discretisation into this rank's piece of fields in the case's coordinates.
#pragma once

#include <vector>

#include "solver/backward/generator/discretisation.hpp"
#include "solver/backward/region/subproblem.hpp"
#include "solver/fields.hpp"

namespace dynkin::backward {

/// Collective throughout. The arguments must outlive it.
class FieldSampler {
 public:
  FieldSampler(const Case& whole, const Subproblem& part, const Discretisation& discretisation);

  /// The nodes of the piece, unless a sparse lattice had to be thinned. In fitted
  /// coordinates, every rank has all nodes.
  const Patch& patch() const { return patch_; }
  /// One node in this many is kept on each axis.
  int stride() const { return stride_; }

  /// NaN where there is no state.
  Vector values_of(const Vector& vector) const { return fetch_(vector); }
  PlanePoint point(std::size_t node) const;
  bool is_stopped(std::size_t node) const { return live_[node] == 0; }
  /// Whether it is well within the mask, if there is one.
  bool is_in_core(std::size_t node) const;

  /// Adds the drift, blanks the exits, and returns to the case's coordinates.
  GridFields finish(std::vector<Field> fields) const;

 private:
  GridIndex index_of(std::size_t node) const;
  std::vector<int> rows() const;
  std::vector<std::uint8_t> blanked() const;

  const Case& whole_;
  const Subproblem& part_;
  const Discretisation& discretisation_;
  int stride_;
  Patch patch_;
  linear::RowFetcher fetch_;
  Vector live_;
};

}  // namespace dynkin::backward
