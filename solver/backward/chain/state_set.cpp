#include "solver/backward/chain/state_set.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>

namespace dynkin::backward {

namespace {

std::uint64_t state_hash(std::span<const double> state) {
  std::uint64_t hash = 0;
  for (const double count : state) {
    // A small whole number has only high bits, and a product only carries upwards.
    const auto bits = std::bit_cast<std::uint64_t>(count + 0.0);
    hash = (hash ^ bits ^ (bits >> 32U)) * 0x9E3779B97F4A7C15U;
    hash ^= hash >> 32U;
  }
  return hash * 0x9E3779B97F4A7C15U >> 32U;
}

}  // namespace

StateSet::StateSet(int dimension, std::vector<double> coordinates)
    : dimension_(dimension),
      size_(static_cast<int>(coordinates.size() / dimension)),
      coordinates_(std::move(coordinates)) {
  make_slots();
}

std::size_t StateSet::slot_of(std::span<const double> state) const {
  for (std::uint64_t place = state_hash(state);; ++place) {
    const std::size_t slot = place & (slots_.size() - 1);
    if (slots_[slot] < 0 || std::ranges::equal((*this)[slots_[slot]], state)) return slot;
  }
}

void StateSet::make_slots() {
  slots_.assign(std::bit_ceil(2 * static_cast<std::size_t>(size_) + 64), -1);
  for (int number = 0; number < size_; ++number) slots_[slot_of((*this)[number])] = number;
}

int StateSet::insert(std::span<const double> state) {
  if (2L * size_ >= std::ssize(slots_)) make_slots();
  int& number = slots_[slot_of(state)];
  if (number >= 0) return number;
  coordinates_.insert(coordinates_.end(), state.begin(), state.end());
  return number = size_++;
}

}  // namespace dynkin::backward
