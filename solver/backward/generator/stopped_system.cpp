#include "solver/backward/generator/stopped_system.hpp"

namespace dynkin::backward {

Vector stopping_rates(const Generator& generator, std::span<const int> rows) {
  Vector rates(generator.matrix.rows());
  for (const int row : rows) {
    const int local = row - generator.matrix.first_row;
    if (local >= 0 && local < std::ssize(rates)) rates[local] = stopping_rate;
  }
  return rates;
}

LinearSystem stopped_system(const Generator& generator, std::span<const int> rows) {
  return {generator.matrix, LinearMethod::subtraction_free, stopping_rates(generator, rows)};
}

Vector stopped_shares(const Generator& generator, int outcome) {
  Vector shares = generator.rates_into(outcome);
  for (std::size_t i = 0; i < shares.size(); ++i) shares[i] *= 1 - generator.live[i];
  return shares;
}

}  // namespace dynkin::backward
