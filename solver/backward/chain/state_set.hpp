// States, numbered in the order of their insertion, and found by a hash table with open addressing.
#pragma once

#include <span>
#include <vector>

namespace dynkin::backward {

class StateSet {
 public:
  /// `coordinates` lists distinct states, one after the other.
  explicit StateSet(int dimension, std::vector<double> coordinates = {});

  int dimension() const { return dimension_; }
  int size() const { return size_; }
  std::span<const double> operator[](int number) const {
    return std::span(coordinates_)
        .subspan(static_cast<std::size_t>(number) * dimension_, dimension_);
  }

  /// -1 if it is not in the set.
  int find(std::span<const double> state) const { return slots_[slot_of(state)]; }
  /// The state's number, which is the old size if it is new.
  int insert(std::span<const double> state);

 private:
  std::size_t slot_of(std::span<const double> state) const;
  void make_slots();

  int dimension_;
  int size_;
  std::vector<double> coordinates_;
  std::vector<int> slots_;  // a power of 2 of them, at most half in use
};

}  // namespace dynkin::backward
