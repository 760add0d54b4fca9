// Interpolates fields from one grid or graded lattice to a patch of another, axis by axis.
#pragma once

#include "mesh/stencil.hpp"
#include "solver/backward/generator/discretisation.hpp"

namespace dynkin::backward {

class Transfer {
 public:
  /// Neither is a whole lattice. Collective.
  Transfer(const Discretisation& from, const Discretisation& to, const Patch& patch);

  Vector operator()(const Vector& field) const;

 private:
  struct Support {
    int first = 0;
    int count = 0;
    int stride = 1;
    mesh::Weights weights{};
  };
  static Support grid_support(const FiniteDifferences& from, int axis, double x);
  static Support lattice_support(const Discretisation& from, int axis, double x);

  std::array<std::vector<Support>, 2> supports_;
  Patch source_;
  std::optional<linear::RowFetcher> fetch_;
};

}  // namespace dynkin::backward
