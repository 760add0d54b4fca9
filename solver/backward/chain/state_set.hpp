// States, numbered in the order of their insertion, and found by a hash table with open addressing.
#pragma once

#include <span>
#include <utility>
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
  /// Of all states in turn.
  std::span<const double> coordinates() const { return coordinates_; }

  /// -1 if it is not in the set.
  int find(std::span<const double> state) const;
  /// The state's number, which is the old size if it is new.
  int insert(std::span<const double> state);

 private:
  /// The state's slot, or the free one where it belongs; and the mark that goes with its number.
  std::pair<std::size_t, int> slot_of(std::span<const double> state) const;
  int number_in(int slot) const { return slot & static_cast<int>(slots_.size() - 1); }
  void make_slots();

  int dimension_;
  int size_;
  std::vector<double> coordinates_;
  // A power of 2 of them, at most half in use. The bits that a number leaves free hold more of the
  // hash, so that few other states are looked at.
  std::vector<int> slots_;
};

}  // namespace dynkin::backward
