// The operations of a formula as vector loops, with the meaning that `compute` gives them.
// Part of lane_kernels.cpp: included once for each instruction set, so it has no include guard.
#include <hwy/highway.h>

#include <utility>

#include "solver/monte_carlo/lane_functions-inl.hpp"
#include "solver/monte_carlo/lane_kernels.hpp"
#include "solver/monte_carlo/lane_patterns.hpp"

HWY_BEFORE_NAMESPACE();
namespace dynkin::monte_carlo::HWY_NAMESPACE {

/// The minimum or maximum, with a NaN passed on.
template <Op op, bool b_is_constant>
HWY_INLINE Vector extreme(Vector a, Vector b) {
  // The x86 instructions return their second operand if either is NaN.
  if constexpr (b_is_constant && HWY_ARCH_X86 && HWY_TARGET <= HWY_SSE4) {
    return op == Op::min ? hn::Min(b, a) : hn::Max(b, a);
  }
  return hn::IfThenElse(hn::Or(op == Op::min ? hn::Lt(a, b) : hn::Gt(a, b), hn::IsNaN(a)), a, b);
}

template <Op op>
HWY_INLINE Vector unary(Vector a) {
  if constexpr (op == Op::negate) return hn::Neg(a);
  if constexpr (op == Op::sqrt) return hn::Sqrt(a);
  if constexpr (op == Op::abs) return hn::Abs(a);
  if constexpr (op == Op::multiply) return hn::Mul(a, a);
  if constexpr (op == Op::floor) return hn::Floor(a);
  if constexpr (op == Op::ceil) return hn::Ceil(a);
  if constexpr (op == Op::round) {
    constexpr double just_under_half = 0.5 - 0x1p-54;
    return hn::CopySign(hn::Floor(hn::Add(hn::Abs(a), all(just_under_half))), a);
  }
  return hn::IfThenElseZero(hn::Eq(a, hn::Zero(Doubles())), hn::Set(Doubles(), 1));
}

template <Op op>
HWY_INLINE Vector binary(Vector a, Vector b) {
  const Vector one = hn::Set(Doubles(), 1);
  if constexpr (op == Op::add) return hn::Add(a, b);
  if constexpr (op == Op::subtract) return hn::Sub(a, b);
  if constexpr (op == Op::multiply) return hn::Mul(a, b);
  if constexpr (op == Op::divide) return hn::Div(a, b);
  if constexpr (op == Op::less) return hn::IfThenElseZero(hn::Lt(a, b), one);
  if constexpr (op == Op::less_equal) return hn::IfThenElseZero(hn::Le(a, b), one);
  if constexpr (op == Op::equal) return hn::IfThenElseZero(hn::Eq(a, b), one);
  const auto not_a = hn::Eq(a, hn::Zero(Doubles()));
  const auto not_b = hn::Eq(b, hn::Zero(Doubles()));
  return hn::IfThenZeroElse(op == Op::logical_and ? hn::Or(not_a, not_b) : hn::And(not_a, not_b),
                            one);
}

/// A pattern's operands, copied so that the compiler can keep them in registers across stores.
template <std::size_t index>
class Operands {
 public:
  static constexpr std::string_view pattern = lane_patterns[index];
  static constexpr std::size_t count = pattern_operands_before(pattern, pattern.size());
  static_assert(count <= most_pattern_operands && pattern_part_end(pattern, 0) == pattern.size());

  HWY_INLINE explicit Operands(const double* const* operands) {
    HWY_UNROLL(16)
    for (std::size_t k = 0; k < count; ++k) {
      lanes_[k] = operands[k];
      constants_[k] = *operands[k];
    }
  }

  /// The part of the pattern that begins at `at`, for the vector that begins at `lane`.
  template <std::size_t at>
  HWY_INLINE Vector value(std::size_t lane) const {
    constexpr Op op = pattern_op(pattern[at]);
    constexpr std::size_t operand = pattern_operands_before(pattern, at);
    if constexpr (op == Op::constant) {
      return hn::Set(Doubles(), constants_[operand]);
    } else if constexpr (op == Op::variable) {
      return hn::Load(Doubles(), lanes_[operand] + lane);
    } else if constexpr (pattern_arity(pattern[at]) == 1) {
      return unary<op>(value<at + 1>(lane));
    } else {
      constexpr std::size_t second = pattern_part_end(pattern, at + 1);
      if constexpr (op == Op::select) {
        return hn::IfThenElse(holds<at + 1>(lane), value<second>(lane),
                              value<pattern_part_end(pattern, second)>(lane));
      } else if constexpr (op == Op::min || op == Op::max) {
        return extreme<op, pattern[second] == 'c'>(value<at + 1>(lane), value<second>(lane));
      } else {
        return binary<op>(value<at + 1>(lane), value<second>(lane));
      }
    }
  }

 private:
  template <std::size_t at>
  HWY_INLINE hn::Mask<Doubles> holds(std::size_t lane) const {
    if constexpr (pattern[at] == '<') {
      return hn::Lt(value<at + 1>(lane), value<pattern_part_end(pattern, at + 1)>(lane));
    }
    return hn::Not(hn::Eq(value<at>(lane), hn::Zero(Doubles())));
  }

  const double* lanes_[count];
  double constants_[count];
};

template <std::size_t index>
void arithmetic_loop(double* result, const double* const* pointers, std::size_t lanes) {
  const Doubles d;
  const Operands<index> operands(pointers);
  std::size_t group = 0;
  do {
#if HWY_TARGET <= HWY_AVX2
    HWY_UNROLL(4)
#endif
    for (std::size_t offset = 0; offset < lane_granule; offset += hn::Lanes(d)) {
      hn::Store(operands.template value<0>(group + offset), d, result + group + offset);
    }
    group += lane_granule;
  } while (group < lanes);
}

template <std::size_t index>
void transcendental_loop(double* result, const double* const* pointers, std::size_t lanes) {
  constexpr std::string_view pattern = lane_patterns[index];
  constexpr Op op = pattern_op(pattern[0]);
  const Doubles d;
  const Operands<index> operands(pointers);
  for (std::size_t first = 0; first < lanes; first += hn::Lanes(d)) {
    const Vector a = operands.template value<1>(first);
    const Vector b = operands.template value<pattern.size() - 1>(first);
    Vector value = a;
    const auto in_range = approximate<op>(a, b, value);
    if (HWY_UNLIKELY(!hn::AllTrue(d, in_range))) {
      alignas(64) std::array<double, lane_granule> exact{};
      alignas(64) std::array<double, lane_granule> second{};
      hn::Store(a, d, exact.data());
      hn::Store(b, d, second.data());
      for (std::size_t k = 0; k < hn::Lanes(d); ++k) exact[k] = compute(op, exact[k], second[k]);
      value = hn::IfThenElse(in_range, value, hn::Load(d, exact.data()));
    }
    hn::Store(value, d, result + first);
  }
}

template <std::size_t index>
constexpr Kernel pattern_loop() {
  constexpr Op op = pattern_op(lane_patterns[index][0]);
  if constexpr ((op >= Op::exp && op <= Op::lgamma) || (op >= Op::power && op <= Op::polygamma)) {
    return transcendental_loop<index>;
  } else {
    return arithmetic_loop<index>;
  }
}

template <std::size_t... indices>
std::span<const Kernel> pattern_loops(std::index_sequence<indices...> /*all*/) {
  static constexpr std::array<Kernel, sizeof...(indices)> loops{pattern_loop<indices>()...};
  return loops;
}

}  // namespace dynkin::monte_carlo::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
