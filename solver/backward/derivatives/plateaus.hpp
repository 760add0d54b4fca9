// Fields whose differences keep their digits where paths linger. With w the field of the process
// that is stopped at the hubs, phi_h the chance of stopping at hub h, and m that of leaving first,
//   u - u(a) = w + sum over h of (u(h) - u(a)) phi_h - u(a) m.
// All of these are small on the plateau of hub a, and none is found by a subtraction.
#pragma once

#include <optional>
#include <vector>

#include "solver/backward/generator/discretisation.hpp"

namespace dynkin::backward {

/// One field in several forms, each whole on every rank: as it is, and less its value at each hub.
struct Deviations {
  std::vector<Vector> values;
  std::vector<double> offsets;
  /// Of each form: the size of the terms that it was summed from, at this rank's rows.
  std::vector<Vector> sizes;
};

class Plateaus {
 public:
  /// The hubs are global rows, and the generator must outlive it. Collective.
  Plateaus(const Generator& generator, std::vector<int> hubs);

  const std::vector<int>& hubs() const { return hubs_; }
  /// The form that suits a row of this rank: that of the hub to which most of its paths get first.
  std::size_t form_at(int row) const { return forms_[row]; }

  /// For the field u with A u = source. Collective.
  Deviations deviations(const Vector& field, const Vector& source) const;

 private:
  Sharing sharing_;
  std::vector<int> hubs_;
  std::optional<LinearSystem> stopped_;
  std::vector<Vector> arrivals_;
  Vector misses_;
  std::vector<std::size_t> forms_;
};

}  // namespace dynkin::backward
