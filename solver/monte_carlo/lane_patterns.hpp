// The formulas that have a vector loop of their own, in prefix notation. `v` is an operand with a
// value for each lane and `c` is a constant. A loop is limited by its loads and its one store, so a
// long pattern costs little more than a short one. To add a loop, add its pattern.
#pragma once

#include <array>
#include <cstddef>
#include <string_view>

#include "models/formulas/expression.hpp"

namespace dynkin::monte_carlo {

constexpr auto lane_patterns = std::to_array<std::string_view>(
    {// Every operation. A constant comes last where the order is free, and a - c is a + (-c).
     "nv", "rv", "av", "qv", "!v", "ev", "lv", "sv", "kv", "tv", "hv", "^vv", "^vc", "^cv", "+vv",
     "+vc", "-vv", "-cv", "*vv", "*vc", "/vv", "/vc", "/cv", "mvv", "mvc", "Mvv", "Mvc", "<vv",
     "<vc", "<cv", "[vv", "[vc", "[cv", "=vv", "=vc", "&vv", "&vc", "|vv", "|vc", "?vvv", "?vvc",
     "?vcv", "?vcc",
     // The rarer functions.
     "_v", "~v", "ov", "Hv", "Kv", "Sv", "Cv", "Tv", "Ev", "Lv", "Gv", "Avv", "Avc", "Acv", "Pcv",
     // Sums of products.
     "+*vvv", "+*vvc", "+*vcv", "+*vcc", "-*vvv", "-*vcv", "-v*vv", "-v*vc", "-c*vc", "**vcv",
     "++*vcc*vc", "*+*vccv", "*++*vcc*vcv", "+q++*vcc*vcv", "+q++*vcc*vcc", "+qvv", "+v*a**vc*vcc",
     "+v*a*vvc",
     // Rates of mass action, cut off at 0, and their running total.
     "M*vcc", "M*vvc", "M*+*vccvc", "M*++*vcc*vcvc", "+M*vccv", "+M*vvcv", "+M*+*vccvcv",
     "+M*++*vcc*vcvcv",
     // The choice of an event, and the clock.
     "?<vvcv", "?<vvcc", "+v?<vvcc", "+v?<vvcv", "+v?<vvc?<vvcc", "+v?<vvc?<vvcv", "+v/vv",
     // A diffusion's step and its length.
     "*Mvcv", "*M-*vcvcv", "*M-*+vvcvcv", "++v*vv*rvv", "++v*-*vcvv*rvv", "++v*-*-vvcvv*rvv",
     "/c++vcc", "/c+vc", "/c+vv", "*+*vvavv", "mv*vc", "+vmv*vc", "Mmrv*vc*vc",
     // Margins.
     "-+*+vc+vcc**vcv", "-+*vvc*vv", "+a-vva-vv", "m-cv*v-cv", "mm-cv-cvv", "m+vc+vc", "m+vcv",
     "m-cvv", "mmvvv"});

constexpr std::size_t most_pattern_operands = 10;

/// `q` is the product of an operand with itself.
constexpr Op pattern_op(char symbol) {
  switch (symbol) {
    case 'c': return Op::constant;
    case 'n': return Op::negate;
    case 'r': return Op::sqrt;
    case 'e': return Op::exp;
    case 'l': return Op::log;
    case 's': return Op::sin;
    case 'k': return Op::cos;
    case 't': return Op::tan;
    case 'h': return Op::tanh;
    case 'H': return Op::sinh;
    case 'K': return Op::cosh;
    case 'S': return Op::asin;
    case 'C': return Op::acos;
    case 'T': return Op::atan;
    case 'A': return Op::atan2;
    case 'E': return Op::erf;
    case 'L': return Op::log10;
    case 'G': return Op::lgamma;
    case 'P': return Op::polygamma;
    case '_': return Op::floor;
    case '~': return Op::ceil;
    case 'o': return Op::round;
    case 'a': return Op::abs;
    case '!': return Op::logical_not;
    case '+': return Op::add;
    case '-': return Op::subtract;
    case '*':
    case 'q': return Op::multiply;
    case '/': return Op::divide;
    case '^': return Op::power;
    case 'm': return Op::min;
    case 'M': return Op::max;
    case '<': return Op::less;
    case '[': return Op::less_equal;
    case '=': return Op::equal;
    case '&': return Op::logical_and;
    case '|': return Op::logical_or;
    case '?': return Op::select;
    default: return Op::variable;
  }
}

constexpr int pattern_arity(char symbol) {
  const Op op = pattern_op(symbol);
  if (op <= Op::variable) return 0;
  if (op < Op::add || symbol == 'q') return 1;
  return op == Op::select ? 3 : 2;
}

/// Where the part of the pattern that begins at `at` ends.
constexpr std::size_t pattern_part_end(std::string_view pattern, std::size_t at) {
  for (int open = 1; open > 0; ++at) open += pattern_arity(pattern[at]) - 1;
  return at;
}

constexpr std::size_t pattern_operands_before(std::string_view pattern, std::size_t at) {
  std::size_t count = 0;
  for (const char symbol : pattern.substr(0, at)) count += pattern_arity(symbol) == 0 ? 1 : 0;
  return count;
}

}  // namespace dynkin::monte_carlo
