// Extends fields from the core of a mask to all nodes of its grid or lattice, for pictures. With A
// the monotone generator on all nodes, it solves A u = f outside the core, and keeps u within it.
#pragma once

#include <vector>

#include "solver/backward/generator/discretisation.hpp"
#include "solver/backward/region/region.hpp"

namespace dynkin::backward {

/// The monotone scheme on all nodes of a masked discretisation, whole on every rank. It keeps the
/// mask, whose core is now only what the restarts leave undistorted.
Discretisation unmasked(const Region& region, const Discretisation& masked);

class CoreExtension {
 public:
  /// `whole` is `masked`, unmasked. Both must outlive it.
  CoreExtension(const Discretisation& masked, const Discretisation& whole);

  /// A masked field on the whole's rows, NaN outside the mask. Collective.
  Vector spread(const Vector& field) const { return fetch_(field); }

  /// The field that has these values in the core, and this source elsewhere. Neither is negative.
  Vector extended(const Vector& values, Vector source) const;
  /// The same for values and a source of any sign.
  Vector signed_extension(const Vector& values, Vector source) const;

  bool is_core(std::size_t row) const { return core_[row] != 0; }

 private:
  const std::vector<char>& core_;
  linear::RowFetcher fetch_;
  RateMatrix matrix_;
  LinearSystem system_;
};

}  // namespace dynkin::backward
