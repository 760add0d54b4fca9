// Random variates for every lane. Normals and exponentials are computed in single precision from
// 31 bits, which reaches 6.6 standard deviations and 22 means.
// Part of lane_kernels.cpp: included once for each instruction set, so it has no include guard.
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

#include <numbers>

#include "solver/monte_carlo/lane_kernels.hpp"

HWY_BEFORE_NAMESPACE();
namespace dynkin::monte_carlo::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, lane_granule>;
using Words = hn::RebindToUnsigned<Floats>;
using Integers = hn::RebindToSigned<Floats>;

template <class T>
struct alignas(64) LaneBuffer : std::array<T, block_lanes> {};

/// The next word of the generators of one vector of lanes.
HWY_INLINE hn::Vec<Words> next_word(Generators& generators, std::size_t lane) {
  const Words d;
  auto& words = generators.words;
  const auto s0 = hn::Load(d, &words[0][lane]);
  const auto s1 = hn::Load(d, &words[1][lane]);
  const auto s2 = hn::Xor(hn::Load(d, &words[2][lane]), s0);
  const auto old_s3 = hn::Load(d, &words[3][lane]);
  const auto s3 = hn::Xor(old_s3, s1);
  hn::Store(hn::Xor(s0, s3), d, &words[0][lane]);
  hn::Store(hn::Xor(s1, s2), d, &words[1][lane]);
  hn::Store(hn::Xor(s2, hn::ShiftLeft<9>(s1)), d, &words[2][lane]);
  hn::Store(hn::RotateRight<21>(s3), d, &words[3][lane]);
  return hn::Add(hn::RotateRight<25>(hn::Add(s0, old_s3)), s0);
}

template <int bits>
HWY_INLINE hn::Vec<Integers> next_bits(Generators& generators, std::size_t lane) {
  return hn::BitCast(Integers(), hn::ShiftRight<32 - bits>(next_word(generators, lane)));
}

inline void fill_exponentials(Generators& generators, float* result, std::size_t lanes) {
  const Floats d;
  for (std::size_t lane = 0; lane < lanes; lane += hn::Lanes(d)) {
    const auto whole = hn::ConvertTo(d, next_bits<31>(generators, lane));
    const auto uniform = hn::MulAdd(whole, hn::Set(d, 0x1p-31F), hn::Set(d, 0x1p-32F));
    hn::Store(hn::Abs(hn::Log(d, uniform)), d, result + lane);
  }
}

template <class Narrow>
HWY_INLINE auto load_widened(const Narrow* values) {
  const hn::CappedTag<double, lane_granule / 2> d;
  return hn::PromoteTo(d, hn::Load(hn::Rebind<Narrow, decltype(d)>(), values));
}

inline void widen(const float* values, double* result, std::size_t lanes) {
  const hn::CappedTag<double, lane_granule / 2> d;
  HWY_UNROLL(4)
  for (std::size_t lane = 0; lane < lanes; lane += hn::Lanes(d)) {
    hn::Store(load_widened(values + lane), d, result + lane);
  }
}

inline void draw_exponentials(Generators& generators, double* result, std::size_t lanes) {
  LaneBuffer<float> values;
  fill_exponentials(generators, values.data(), lanes);
  widen(values.data(), result, lanes);
}

/// 1 - z/f(1) (1 - z/f(2) (...)) with f(k) = (2k - 1 + shift)(2k + shift): the series of cos x
/// (shift 0) and of sin x / x (shift 1) in z = x^2, to single precision for |x| <= pi/4.
template <int shift>
HWY_INLINE hn::Vec<Floats> trigonometric_series(hn::Vec<Floats> z) {
  constexpr auto terms = [] {
    std::array<float, 5> result{1};
    for (int k = 1; k < 5; ++k) {
      result[k] = -result[k - 1] / static_cast<float>((2 * k - 1 + shift) * (2 * k + shift));
    }
    return result;
  }();
  auto sum = hn::Set(Floats(), terms[4]);
  HWY_UNROLL(4)
  for (int k = 3; k >= 0; --k) sum = hn::MulAdd(sum, z, hn::Set(Floats(), terms[k]));
  return sum;
}

/// Box and Muller's method. The angle pi/4 + x covers one quadrant, and two bits give the signs.
inline void draw_normals(Generators& generators, double* first, double* second, std::size_t lanes) {
  const Floats d;
  LaneBuffer<float> along;
  LaneBuffer<float> across;
  fill_exponentials(generators, along.data(), lanes);
  for (std::size_t lane = 0; lane < lanes; lane += hn::Lanes(d)) {
    const auto word = next_word(generators, lane);
    const auto x = hn::Mul(hn::ConvertTo(d, hn::BitCast(Integers(), word)),
                           hn::Set(d, std::numbers::pi_v<float> * 0x1p-33F));
    const auto cosine = trigonometric_series<0>(hn::Mul(x, x));
    const auto sine = hn::Mul(x, trigonometric_series<1>(hn::Mul(x, x)));
    const auto radius = hn::Sqrt(hn::Load(d, &along[lane]));  // over sqrt(2), which cancels
    const auto first_radius = hn::CopySignToAbs(radius, hn::BitCast(d, hn::ShiftLeft<31>(word)));
    const auto second_radius = hn::CopySignToAbs(radius, hn::BitCast(d, hn::ShiftLeft<30>(word)));
    hn::Store(hn::Mul(first_radius, hn::Sub(cosine, sine)), d, &along[lane]);
    hn::Store(hn::Mul(second_radius, hn::Add(cosine, sine)), d, &across[lane]);
  }
  widen(along.data(), first, lanes);
  widen(across.data(), second, lanes);
}

inline void draw_uniforms(Generators& generators, double* result, std::size_t lanes) {
  LaneBuffer<std::int32_t> high;
  LaneBuffer<std::int32_t> low;
  for (std::size_t lane = 0; lane < lanes; lane += hn::Lanes(Integers())) {
    hn::Store(next_bits<27>(generators, lane), Integers(), &high[lane]);
    hn::Store(next_bits<26>(generators, lane), Integers(), &low[lane]);
  }
  const hn::CappedTag<double, lane_granule / 2> d;
  for (std::size_t lane = 0; lane < lanes; lane += hn::Lanes(d)) {
    const auto fine = hn::Mul(load_widened(&low[lane]), hn::Set(d, 0x1p-53));
    hn::Store(hn::MulAdd(load_widened(&high[lane]), hn::Set(d, 0x1p-27), fine), d, result + lane);
  }
}

}  // namespace dynkin::monte_carlo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
