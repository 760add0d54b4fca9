// Interpolates fields from one grid to a patch of another, axis by axis in the node index.
#pragma once

#include "mesh/stencil.hpp"
#include "solver/backward/generator/discretisation.hpp"

namespace dynkin::backward {

class Transfer {
 public:
  /// Both must be on grids. Collective.
  Transfer(const Discretisation& from, const Discretisation& to, const Patch& patch);

  Vector operator()(const Vector& field) const;

 private:
  struct Support {
    int first = 0;
    int count = 0;
    mesh::Weights weights{};
  };

  std::array<std::vector<Support>, 2> supports_;
  Patch source_;
  std::optional<linear::RowFetcher> fetch_;
};

}  // namespace dynkin::backward
