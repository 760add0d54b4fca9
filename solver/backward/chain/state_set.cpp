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
    hash = (hash + (bits ^ (bits >> 32U))) * 0x9E3779B97F4A7C15U;
  }
  return (hash ^ (hash >> 32U)) * 0x9E3779B97F4A7C15U >> 32U;
}

}  // namespace

StateSet::StateSet(int dimension, std::vector<double> coordinates)
    : dimension_(dimension),
      size_(static_cast<int>(coordinates.size() / dimension)),
      coordinates_(std::move(coordinates)) {
  make_slots();
}

std::pair<std::size_t, int> StateSet::slot_of(std::span<const double> state) const {
  const int hash = static_cast<int>(state_hash(state) >> 1U);
  const int mark = hash - number_in(hash);
  for (std::size_t slot = number_in(hash);; slot = (slot + 1) & (slots_.size() - 1)) {
    const int held = slots_[slot];
    const int number = number_in(held);
    if (held < 0 || (held - number == mark && std::ranges::equal((*this)[number], state)))
      return {slot, mark};
  }
}

void StateSet::make_slots() {
  slots_.assign(std::bit_ceil(2 * static_cast<std::size_t>(size_) + 64), -1);
  for (int number = 0; number < size_; ++number) {
    const auto [slot, mark] = slot_of((*this)[number]);
    slots_[slot] = mark + number;
  }
}

int StateSet::find(std::span<const double> state) const {
  const int held = slots_[slot_of(state).first];
  return held < 0 ? -1 : number_in(held);
}

int StateSet::insert(std::span<const double> state) {
  if (2L * size_ >= std::ssize(slots_)) make_slots();
  const auto [slot, mark] = slot_of(state);
  if (slots_[slot] >= 0) return number_in(slots_[slot]);
  coordinates_.insert(coordinates_.end(), state.begin(), state.end());
  slots_[slot] = mark + size_;
  return size_++;
}

}  // namespace dynkin::backward
