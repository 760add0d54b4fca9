// The transcendental functions on vectors: Highway's where it has them, and series for the rest.
// Part of lane_kernels.cpp: included once for each instruction set, so it has no include guard.
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

#include <algorithm>
#include <numbers>

#include "models/formulas/expression.hpp"
#include "solver/monte_carlo/lane_kernels.hpp"

HWY_BEFORE_NAMESPACE();
namespace dynkin::monte_carlo::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Doubles = hn::CappedTag<double, lane_granule / 2>;
using Vector = hn::Vec<Doubles>;

HWY_INLINE Vector all(double value) { return hn::Set(Doubles(), value); }

HWY_INLINE hn::Mask<Doubles> within(Vector a, double lower, double upper) {
  return hn::And(hn::Gt(a, hn::Set(Doubles(), lower)), hn::Lt(a, hn::Set(Doubles(), upper)));
}

/// With w = exp(-x^2) / sqrt(pi), erf x = 2 x w (1 + 2x^2/3 (1 + 2x^2/5 (...))) for small x, and
/// 1 - erf x = w / (x + (1/2) / (x + (2/2) / (x + ...))) for large x.
HWY_INLINE Vector error_function(Vector a) {
  constexpr int terms = 40;
  constexpr double series_end = 2.5;
  constexpr double saturation = 6;  // erf rounds to 1 from here on
  const Vector x = hn::Min(hn::Abs(a), all(saturation));
  const Vector square = hn::Mul(x, x);
  Vector series = all(1);
  Vector numerator = all(1);
  Vector denominator = x;
  HWY_UNROLL(40)
  for (int k = terms; k > 0; --k) {
    series = hn::MulAdd(hn::Mul(square, all(2.0 / (2 * k + 1))), series, all(1));
    const Vector next = hn::MulAdd(x, denominator, hn::Mul(all(0.5 * k), numerator));
    numerator = denominator;
    denominator = next;
  }
  const Vector weight = hn::Mul(all(std::numbers::inv_sqrtpi), hn::Exp(Doubles(), hn::Neg(square)));
  const Vector small = hn::Mul(hn::Mul(hn::Add(x, x), weight), series);
  const Vector large = hn::NegMulAdd(weight, hn::Div(numerator, denominator), all(1));
  return hn::CopySign(hn::IfThenElse(hn::Lt(x, all(series_end)), small, large), a);
}

/// Gamma(x + 1) = x Gamma(x) moves the argument up by this, to where Stirling's series is exact.
constexpr int stirling_shift = 10;

/// The sum over k of B_2k (2k + n - 1)! / ((2k)! z^2k), with Bernoulli's numbers B, for n >= -1.
HWY_INLINE Vector bernoulli_series(int n, Vector inverse_z) {
  constexpr std::array bernoulli{1.0 / 6,  -1.0 / 30,     1.0 / 42, -1.0 / 30,
                                 5.0 / 66, -691.0 / 2730, 7.0 / 6,  -3617.0 / 510};
  Vector sum = all(0);
  for (int k = bernoulli.size(); k > 0; --k) {
    double term = bernoulli[k - 1] / (2 * k * (2 * k - 1));
    for (int j = -1; j < n; ++j) term *= 2 * k + j;
    sum = hn::Mul(hn::Add(sum, all(term)), hn::Mul(inverse_z, inverse_z));
  }
  return sum;
}

HWY_INLINE Vector stirling_log_gamma(Vector x) {
  constexpr double log_root_two_pi = 0.91893853320467274;
  Vector product = x;
  for (int k = 1; k < stirling_shift; ++k) product = hn::Mul(product, hn::Add(x, all(k)));
  const Vector z = hn::Add(x, all(stirling_shift));
  const Vector rest =
      hn::MulAdd(z, bernoulli_series(-1, hn::Div(all(1), z)), hn::Sub(all(log_root_two_pi), z));
  return hn::Sub(hn::MulAdd(hn::Sub(z, all(0.5)), hn::Log(Doubles(), z), rest),
                 hn::Log(Doubles(), product));
}

HWY_INLINE Vector whole_power(Vector base, int exponent) {
  Vector power = all(1);
  for (int k = 0; k < exponent; ++k) power = hn::Mul(power, base);
  return power;
}

/// The same series, differentiated n + 1 times.
HWY_INLINE Vector stirling_polygamma(int n, Vector x) {
  const Vector z = hn::Add(x, all(stirling_shift));
  const Vector inverse = hn::Div(all(1), z);
  Vector poles = hn::Mul(all(0.5), whole_power(inverse, n + 1));
  for (int k = 0; k < stirling_shift; ++k)
    poles = hn::Add(poles, whole_power(hn::Div(all(1), hn::Add(x, all(k))), n + 1));
  double factorial = 1;
  for (int k = 2; k <= n; ++k) factorial *= k;
  const Vector leading = n == 0 ? hn::Neg(hn::Log(Doubles(), z)) : all(factorial / n);
  const Vector sum = hn::MulAdd(hn::Add(leading, bernoulli_series(n, inverse)),
                                whole_power(inverse, n), hn::Mul(all(factorial), poles));
  return n % 2 == 0 ? hn::Neg(sum) : sum;
}

/// The approximation, and the lanes whose arguments lie in the range where it holds.
template <Op op>
HWY_INLINE hn::Mask<Doubles> approximate(Vector a, Vector b, Vector& value) {
  const Doubles d;
  constexpr double huge = 1e300;
  constexpr double largest_exponent = 700;
  constexpr double largest_angle = 3e4;
  if constexpr (op == Op::exp || op == Op::tanh) {
    value = op == Op::exp ? hn::Exp(d, a) : hn::Tanh(d, a);
    return within(a, -largest_exponent / 2, largest_exponent / 2);
  } else if constexpr (op == Op::log) {
    value = hn::Log(d, a);
    return within(a, 1 / huge, huge);
  } else if constexpr (op == Op::power) {
    const Vector exponent = hn::Mul(b, hn::Log(d, a));
    value = hn::Exp(d, exponent);
    return hn::And(within(a, 1 / huge, huge),
                   within(exponent, -largest_exponent, largest_exponent));
  } else if constexpr (op == Op::sinh || op == Op::cosh) {
    const Vector growth = hn::Exp(d, a);
    value = op == Op::sinh ? hn::Sinh(d, a)
                           : hn::Mul(all(0.5), hn::Add(growth, hn::Div(all(1), growth)));
    return within(a, -largest_exponent / 2, largest_exponent / 2);
  } else if constexpr (op == Op::asin || op == Op::acos) {
    value = op == Op::asin ? hn::Asin(d, a) : hn::Acos(d, a);
    return within(a, -1, 1);
  } else if constexpr (op == Op::atan || op == Op::erf) {
    value = op == Op::atan ? hn::Atan(d, a) : error_function(a);
    return within(a, -huge, huge);
  } else if constexpr (op == Op::atan2) {
    const Vector slope = hn::Div(a, b);
    const Vector half_turn = hn::CopySign(all(std::numbers::pi), a);
    value = hn::Add(hn::Atan(d, slope), hn::IfThenElseZero(hn::Lt(b, all(0)), half_turn));
    return within(slope, -huge, huge);
  } else if constexpr (op == Op::log10) {
    // A power of ten must give a whole number.
    value = hn::Log10(d, a);
    return hn::And(within(a, 1 / huge, huge),
                   hn::Gt(hn::Abs(hn::Sub(value, hn::Round(value))), all(1e-12)));
  } else if constexpr (op == Op::lgamma) {
    // Next to its zeros, cancellation leaves too few digits.
    value = stirling_log_gamma(a);
    return hn::And(within(a, 1 / huge, 1e25), hn::Gt(hn::Abs(value), all(0.1)));
  } else if constexpr (op == Op::polygamma) {
    constexpr int highest_order = 4;
    value = stirling_polygamma(std::min(static_cast<int>(hn::GetLane(a)), highest_order), b);
    return hn::And(within(a, -1, highest_order + 1), within(b, 1e-25, 1e25));
  } else {
    if constexpr (op == Op::sin) value = hn::Sin(d, a);
    if constexpr (op == Op::cos) value = hn::Cos(d, a);
    if constexpr (op == Op::tan) value = hn::Div(hn::Sin(d, a), hn::Cos(d, a));
    return within(a, -largest_angle, largest_angle);
  }
}

}  // namespace dynkin::monte_carlo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
