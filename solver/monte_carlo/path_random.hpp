// Random numbers for what one path draws outside the vector loops: its start, and its random jumps.
// They are Philox's function of a counter, so they depend on no other path.
#pragma once

#include <array>
#include <cstdint>

#include "models/law.hpp"

namespace dynkin::monte_carlo {

/// With a path's number, this names its random stream.
struct Streams {
  std::uint64_t seed = 0;
  std::uint32_t start = 0;
  std::uint32_t stage = 0;  ///< the trial, each pilot and the final run are independent
};

/// A uniform random bit generator.
class PathRandom {
 public:
  using result_type = std::uint64_t;

  /// `occasion` is 0 for the start, and counts the path's updates from 1.
  PathRandom(const Streams& streams, std::uint64_t path, std::uint64_t occasion)
      : counter_{path, streams.start, streams.stage, occasion}, seed_(streams.seed) {}

  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return UINT64_MAX; }
  result_type operator()();

  /// In [0, 1).
  double uniform() { return static_cast<double>((*this)() >> 11U) * 0x1p-53; }
  /// An exact sample of a law before its scale, given valid numbers for its arguments.
  double sample(Law::Kind kind, double a, double b);

 private:
  std::array<std::uint64_t, 4> counter_;
  std::uint64_t seed_;
  std::array<std::uint64_t, 4> words_{};
  std::uint64_t drawn_ = 0;
};

}  // namespace dynkin::monte_carlo
