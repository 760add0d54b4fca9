// The links F from this rank's rows of a rate matrix to the rows of other ranks, its ghosts.
#pragma once

#include <limits>
#include <span>
#include <vector>

#include "solver/linear/accuracy.hpp"
#include "solver/linear/row_parts.hpp"

namespace dynkin::linear {

class ForeignLinks {
 public:
  /// Those among some global rows; its vectors then hold the rank's share of these. Collective, as
  /// is the product.
  explicit ForeignLinks(const RateMatrix& matrix,
                        RowRange rows = {0, std::numeric_limits<int>::max()});

  /// Adds factor F x, or the same with F's transpose.
  void add_product(std::span<double> sum, double factor, std::span<const double> x,
                   Direction direction) const;

 private:
  struct Link {
    int row;
    int ghost;
    double rate;
  };

  Vector fetch_ghosts(std::span<const double> x) const;
  void add_ghosts(std::span<double> sum, const Vector& ghosts) const;

  std::vector<Link> links_;
  std::vector<int> ghost_offsets_;        // the other ranks' rows that are linked to, by rank
  std::vector<std::vector<int>> shared_;  // per rank: the local rows that it links to
};

}  // namespace dynkin::linear
