#pragma once

#include "solver/backward/generator/generator.hpp"

namespace dynkin::backward {

/// sum + factor * term. An empty sum counts as 0.
inline Vector plus_multiple(Vector sum, const Vector& term, double factor = 1) {
  sum.resize(term.size());
  for (std::size_t i = 0; i < term.size(); ++i) sum[i] += factor * term[i];
  return sum;
}

}  // namespace dynkin::backward
