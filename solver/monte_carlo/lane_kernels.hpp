// Loops over the lanes of a block of paths, in the widest vector instructions of this processor.
// A lane's result never depends on the other lanes.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

namespace dynkin::monte_carlo {

constexpr std::size_t block_lanes = 128;
/// Kernels work on a positive multiple of this many lanes, in arrays aligned to 64 bytes.
constexpr std::size_t lane_granule = 16;

using Kernel = void (*)(double* result, const double* const* operands, std::size_t lanes);

/// The state of one xoshiro128++ generator per lane (Blackman and Vigna 2021), word by word.
struct alignas(64) Generators {
  std::array<std::array<std::uint32_t, block_lanes>, 4> words{};
};

struct LaneKernels {
  std::span<const Kernel> loops;  ///< one for each of `lane_patterns`
  void (*draw_normals)(Generators&, double* first, double* second, std::size_t lanes);
  void (*draw_exponentials)(Generators&, double* result, std::size_t lanes);
  /// In [0, 1), with 53 bits.
  void (*draw_uniforms)(Generators&, double* result, std::size_t lanes);
  /// Lists, in order, the lanes whose value is not positive (or is NaN), and returns how many.
  std::size_t (*find_not_positive)(const double* values, std::size_t lanes, std::size_t* found);
  const char* instruction_set;
};

LaneKernels lane_kernels();

}  // namespace dynkin::monte_carlo
