// The operations of a formula as vector loops, with the meaning that `compute` gives them.
// Part of lane_kernels.cpp: included once for each instruction set, so it has no include guard.
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

#include "solver/monte_carlo/lane_kernels.hpp"

HWY_BEFORE_NAMESPACE();
namespace dynkin::monte_carlo::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Doubles = hn::CappedTag<double, lane_granule / 2>;
using Vector = hn::Vec<Doubles>;

template <Op op, Fusion fusion, unsigned uniform>
HWY_INLINE Vector operate(Vector a, Vector b, Vector c) {
  const Doubles d;
  const Vector one = hn::Set(d, 1);
  if constexpr (fusion == Fusion::plus) return hn::MulAdd(a, b, c);
  if constexpr (fusion == Fusion::minus) return hn::MulSub(a, b, c);
  if constexpr (fusion == Fusion::subtracted_from) return hn::NegMulAdd(a, b, c);
  if constexpr (op == Op::negate) return hn::Neg(a);
  if constexpr (op == Op::sqrt) return hn::Sqrt(a);
  if constexpr (op == Op::abs) return hn::Abs(a);
  if constexpr (op == Op::add) return hn::Add(a, b);
  if constexpr (op == Op::subtract) return hn::Sub(a, b);
  if constexpr (op == Op::multiply) return hn::Mul(a, b);
  if constexpr (op == Op::divide) return hn::Div(a, b);
  // Against a constant, one comparison is enough to pass a NaN on.
  if constexpr (op == Op::min && uniform == 2) return hn::IfThenElse(hn::Gt(a, b), b, a);
  if constexpr (op == Op::max && uniform == 2) return hn::IfThenElse(hn::Lt(a, b), b, a);
  if constexpr (op == Op::min) return hn::IfThenElse(hn::Or(hn::Lt(a, b), hn::IsNaN(a)), a, b);
  if constexpr (op == Op::max) return hn::IfThenElse(hn::Or(hn::Gt(a, b), hn::IsNaN(a)), a, b);
  if constexpr (op == Op::less) return hn::IfThenElseZero(hn::Lt(a, b), one);
  if constexpr (op == Op::less_equal) return hn::IfThenElseZero(hn::Le(a, b), one);
  if constexpr (op == Op::equal) return hn::IfThenElseZero(hn::Eq(a, b), one);
  const auto not_a = hn::Eq(a, hn::Zero(d));
  const auto not_b = hn::Eq(b, hn::Zero(d));
  if constexpr (op == Op::logical_not) return hn::IfThenElseZero(not_a, one);
  if constexpr (op == Op::logical_and) return hn::IfThenZeroElse(hn::Or(not_a, not_b), one);
  if constexpr (op == Op::logical_or) return hn::IfThenZeroElse(hn::And(not_a, not_b), one);
  return hn::IfThenElse(not_a, c, b);
}

template <unsigned is_uniform>
HWY_INLINE Vector operand(const double* values, Vector first, std::size_t lane) {
  return is_uniform != 0 ? first : hn::Load(Doubles(), values + lane);
}

template <Op op, Fusion fusion, unsigned uniform>
void basic_loop(double* result, const double* a, const double* b, const double* c,
                std::size_t lanes) {
  const Doubles d;
  const Vector first_a = hn::Set(d, *a);
  const Vector first_b = hn::Set(d, *b);
  const Vector first_c = hn::Set(d, *c);
  std::size_t group = 0;
  do {
    HWY_UNROLL(4)
    for (std::size_t offset = 0; offset < lane_granule; offset += hn::Lanes(d)) {
      const std::size_t lane = group + offset;
      const Vector value = operate<op, fusion, uniform>(operand<uniform & 1U>(a, first_a, lane),
                                                        operand<uniform & 2U>(b, first_b, lane),
                                                        operand<uniform & 4U>(c, first_c, lane));
      hn::Store(value, d, result + lane);
    }
    group += lane_granule;
  } while (group < lanes);
}

HWY_INLINE hn::Mask<Doubles> within(Vector a, double lower, double upper) {
  return hn::And(hn::Gt(a, hn::Set(Doubles(), lower)), hn::Lt(a, hn::Set(Doubles(), upper)));
}

/// Highway's approximation, and the lanes whose arguments lie in the range where it holds.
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
  } else {
    if constexpr (op == Op::sin) value = hn::Sin(d, a);
    if constexpr (op == Op::cos) value = hn::Cos(d, a);
    if constexpr (op == Op::tan) value = hn::Div(hn::Sin(d, a), hn::Cos(d, a));
    return within(a, -largest_angle, largest_angle);
  }
}

template <Op op, unsigned uniform>
void transcendental_loop(double* result, const double* a, const double* b, const double* /*c*/,
                         std::size_t lanes) {
  const Doubles d;
  const Vector first_a = hn::Set(d, *a);
  const Vector first_b = hn::Set(d, *b);
  for (std::size_t first = 0; first < lanes; first += hn::Lanes(d)) {
    Vector value = hn::Zero(d);
    const auto in_range = approximate<op>(operand<uniform & 1U>(a, first_a, first),
                                          operand<uniform & 2U>(b, first_b, first), value);
    if (HWY_UNLIKELY(!hn::AllTrue(d, in_range))) {
      alignas(64) std::array<double, lane_granule> exact{};
      for (std::size_t k = 0; k < hn::Lanes(d); ++k) {
        exact[k] = compute(op, a[(uniform & 1U) != 0 ? 0 : first + k],
                           b[(uniform & 2U) != 0 ? 0 : first + k]);
      }
      value = hn::IfThenElse(in_range, value, hn::Load(d, exact.data()));
    }
    hn::Store(value, d, result + first);
  }
}

// Constants are folded, so at least one operand differs between lanes.
template <Op op>
Kernel binary_loop(unsigned uniform) {
  constexpr Fusion none = Fusion::none;
  return std::array{basic_loop<op, none, 0>, basic_loop<op, none, 1>,
                    basic_loop<op, none, 2>}[uniform];
}

template <Fusion fusion>
Kernel ternary_loop(unsigned uniform) {
  constexpr Op op = Op::select;  // unless there is a fusion
  return std::array{basic_loop<op, fusion, 0>, basic_loop<op, fusion, 1>, basic_loop<op, fusion, 2>,
                    basic_loop<op, fusion, 3>, basic_loop<op, fusion, 4>, basic_loop<op, fusion, 5>,
                    basic_loop<op, fusion, 6>}[uniform];
}

inline Kernel arithmetic_kernel(Op op, Fusion fusion, unsigned uniform) {
  switch (fusion) {
    case Fusion::plus: return ternary_loop<Fusion::plus>(uniform);
    case Fusion::minus: return ternary_loop<Fusion::minus>(uniform);
    case Fusion::subtracted_from: return ternary_loop<Fusion::subtracted_from>(uniform);
    case Fusion::none: break;
  }
  switch (op) {
    case Op::negate: return basic_loop<Op::negate, Fusion::none, 0>;
    case Op::sqrt: return basic_loop<Op::sqrt, Fusion::none, 0>;
    case Op::abs: return basic_loop<Op::abs, Fusion::none, 0>;
    case Op::logical_not: return basic_loop<Op::logical_not, Fusion::none, 0>;
    case Op::exp: return transcendental_loop<Op::exp, 0>;
    case Op::log: return transcendental_loop<Op::log, 0>;
    case Op::sin: return transcendental_loop<Op::sin, 0>;
    case Op::cos: return transcendental_loop<Op::cos, 0>;
    case Op::tan: return transcendental_loop<Op::tan, 0>;
    case Op::tanh: return transcendental_loop<Op::tanh, 0>;
    case Op::power:
      return std::array{transcendental_loop<Op::power, 0>, transcendental_loop<Op::power, 1>,
                        transcendental_loop<Op::power, 2>}[uniform];
    case Op::add: return binary_loop<Op::add>(uniform);
    case Op::subtract: return binary_loop<Op::subtract>(uniform);
    case Op::multiply: return binary_loop<Op::multiply>(uniform);
    case Op::divide: return binary_loop<Op::divide>(uniform);
    case Op::min: return binary_loop<Op::min>(uniform);
    case Op::max: return binary_loop<Op::max>(uniform);
    case Op::less: return binary_loop<Op::less>(uniform);
    case Op::less_equal: return binary_loop<Op::less_equal>(uniform);
    case Op::equal: return binary_loop<Op::equal>(uniform);
    case Op::logical_and: return binary_loop<Op::logical_and>(uniform);
    case Op::logical_or: return binary_loop<Op::logical_or>(uniform);
    case Op::select: return ternary_loop<Fusion::none>(uniform);
    case Op::constant:
    case Op::variable: break;
  }
  return nullptr;
}

}  // namespace dynkin::monte_carlo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
