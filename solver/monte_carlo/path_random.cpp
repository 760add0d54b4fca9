#include "solver/monte_carlo/path_random.hpp"

#include <Random123/philox.h>

#include <algorithm>
#include <boost/random/binomial_distribution.hpp>
#include <boost/random/gamma_distribution.hpp>
#include <boost/random/normal_distribution.hpp>
#include <boost/random/poisson_distribution.hpp>
#include <cmath>

namespace dynkin::monte_carlo {

namespace {

/// Doubles tell counts apart up to here. Beyond, a count is drawn from its normal limit.
constexpr double largest_count = 0x1p53;

double normal_sample(PathRandom& random, double mean, double deviation) {
  return mean + deviation * boost::random::normal_distribution<>()(random);
}

double poisson_sample(PathRandom& random, double mean) {
  if (mean <= 0) return 0;
  if (mean > largest_count) return normal_sample(random, mean, std::sqrt(mean));
  return static_cast<double>(boost::random::poisson_distribution<std::int64_t>(mean)(random));
}

double binomial_sample(PathRandom& random, double n, double p) {
  if (n <= 0 || p <= 0) return 0;
  if (p >= 1) return n;
  if (n > largest_count) {
    return std::clamp(std::round(normal_sample(random, n * p, std::sqrt(n * p * (1 - p)))), 0.0, n);
  }
  return static_cast<double>(
      boost::random::binomial_distribution<std::int64_t>(static_cast<std::int64_t>(n), p)(random));
}

}  // namespace

PathRandom::result_type PathRandom::operator()() {
  const std::size_t word = drawn_ % words_.size();
  if (word == 0) {
    // The second word of the key is 0 for the seeds of the lanes' own generators.
    const auto& [path, start, stage, occasion] = counter_;
    const auto bits = r123::Philox4x64()({{path, start, stage, occasion}}, {{seed_, drawn_ + 1}});
    std::ranges::copy(bits.v, words_.begin());
  }
  ++drawn_;
  return words_[word];
}

double PathRandom::sample(Law::Kind kind, double a, double b) {
  switch (kind) {
    case Law::Kind::certain: break;
    case Law::Kind::uniform: return a + (b - a) * uniform();
    case Law::Kind::normal: return normal_sample(*this, a, b);
    case Law::Kind::poisson: return poisson_sample(*this, a);
    case Law::Kind::binomial: return binomial_sample(*this, std::round(a), b);
    case Law::Kind::geometric:  // P(count >= k) = (1 + 1/a)^-k
      return a > 0 ? std::floor(-std::log1p(-uniform()) / std::log1p(1 / a)) : 0;
    case Law::Kind::negative_binomial:  // Poisson, with a mean that has a gamma law
      return poisson_sample(*this, a / b * boost::random::gamma_distribution<>(b)(*this));
  }
  return a;
}

}  // namespace dynkin::monte_carlo
