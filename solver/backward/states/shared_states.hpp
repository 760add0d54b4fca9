// The states that are kept, shared out among the ranks. Rows are in a lexicographic order, and each
// rank has one run of them. Variables, and sums of them, that only rise or only fall come first in
// that order, so that jumps that are on no cycle lead to earlier rows.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "models/case.hpp"
#include "solver/backward/chain/state_set.hpp"

namespace dynkin::backward {

class SharedStates {
 public:
  explicit SharedStates(const Case& problem);

  /// This rank's states.
  const StateSet& own() const { return own_; }
  int first_row() const { return first_row_; }
  /// On all ranks. Collective.
  long count() const;
  int owner(std::span<const double> state) const;

  /// Adds a state that this rank owns. The rows are out of order until the next `arrange`.
  void add(std::span<const double> state) { own_.insert(state); }

  /// Drops the states that are not to be kept, sorts the others, and evens out the shares.
  /// Collective.
  void arrange(const std::function<bool(std::span<const double>)>& keeps);

  /// The rows of this rank's `states`, listed one after the other; -1 for one that is not kept.
  /// Collective.
  std::vector<int> rows_of(std::span<const double> states) const;

 private:
  struct Key {
    std::vector<int> axes;  // of a sum
    double sign;
  };
  struct Share {
    State first;
    int rank;
  };

  bool precedes(std::span<const double> a, std::span<const double> b) const;
  std::vector<int> sorted_numbers() const;

  std::vector<Key> keys_;
  std::vector<Share> shares_;  // of the ranks that have any state
  StateSet own_;
  int sorted_ = 0;  // so many of them are in order
  int first_row_ = 0;
};

}  // namespace dynkin::backward
