// Highway compiles this file once for each instruction set, and picks one at run time.
#include "solver/monte_carlo/lane_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "solver/monte_carlo/lane_kernels.cpp"
#define HWY_DISABLED_TARGETS (HWY_SSSE3 | HWY_AVX3_DL)
#include <hwy/foreach_target.h>
// After foreach_target.h, which includes this file again.
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

#include "solver/monte_carlo/lane_arithmetic-inl.hpp"
#include "solver/monte_carlo/lane_random-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace dynkin::monte_carlo::HWY_NAMESPACE {

std::size_t find_not_positive(const double* values, std::size_t lanes, std::size_t* found) {
  const Doubles d;
  std::size_t count = 0;
  for (std::size_t first = 0; first < lanes; first += hn::Lanes(d)) {
    if (HWY_LIKELY(hn::AllTrue(d, hn::Gt(hn::Load(d, values + first), hn::Zero(d))))) continue;
    for (std::size_t lane = first; lane < first + hn::Lanes(d); ++lane) {
      found[count] = lane;
      count += values[lane] > 0 ? 0 : 1;
    }
  }
  return count;
}

LaneKernels target_kernels() {
  return {pattern_loops(std::make_index_sequence<lane_patterns.size()>()),
          draw_normals,
          draw_exponentials,
          draw_uniforms,
          find_not_positive,
          hwy::TargetName(HWY_TARGET)};
}

}  // namespace dynkin::monte_carlo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace dynkin::monte_carlo {

HWY_EXPORT(target_kernels);

LaneKernels lane_kernels() { return HWY_DYNAMIC_DISPATCH(target_kernels)(); }

}  // namespace dynkin::monte_carlo
#endif
