// Turns vectors on a discretisation into this rank's piece of fields in the case's coordinates.
#pragma once

#include <vector>

#include "solver/backward/chart.hpp"
#include "solver/backward/generator.hpp"
#include "solver/fields.hpp"

namespace dynkin {

/// Collective throughout. The arguments must outlive it.
class FieldSheet {
 public:
  FieldSheet(const Case& whole, const Chart& chart, const Discretisation& discretisation);

  /// The nodes of the piece, unless a sparse lattice had to be thinned.
  const Patch& patch() const { return patch_; }

  /// NaN where there is no state.
  Vector values_of(const Vector& vector) const { return fetch_(vector); }
  Point point(std::size_t node) const;
  bool is_stopped(std::size_t node) const { return live_[node] == 0; }

  /// Adds the drift, blanks the exits, and leaves the chart.
  GridFields finish(std::vector<Field> fields) const;

 private:
  std::vector<int> rows() const;
  std::vector<std::uint8_t> blanked() const;

  const Case& whole_;
  const Chart& chart_;
  const Discretisation& discretisation_;
  int stride_;
  Patch patch_;
  RowFetcher fetch_;
  Vector live_;
};

/// The whole grid on every rank, thinned for plots. Collective.
GridFields preview_of(const GridFields& piece);

/// The warning for the first node at which a rate is negative, on any rank. Collective.
std::vector<std::string> negative_rate_warnings(const Case& whole, const Chart& chart,
                                                const Discretisation& discretisation);

}  // namespace dynkin
