#include "solver/backward/adaptivity/best_answers.hpp"

#include <cmath>

namespace dynkin::backward {

Estimate sharper(const Estimate& own, const Estimate& other) {
  const bool agrees = std::abs(own.value - other.value) <= own.error + other.error;
  return agrees && std::isfinite(own.value + other.value) && other.error < own.error ? other : own;
}

std::vector<Estimate> best_answers(std::vector<Estimate> known,
                                   std::span<const LevelRecord> history) {
  for (std::size_t level = history.size(); level-- > 0;) {
    const std::vector<QuantityOfInterest> quantities = in_hindsight(history, level).quantities;
    for (std::size_t k = 0; k < quantities.size(); ++k) {
      if (k == known.size()) known.push_back(quantities[k].estimate);
      known[k] = sharper(known[k], quantities[k].estimate);
    }
  }
  return known;
}

}  // namespace dynkin::backward
