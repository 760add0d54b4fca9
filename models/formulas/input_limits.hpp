// Bounds on input, far above real use. They also bound the depth of every recursion over formulas.
#pragma once

#include <cstddef>

namespace dynkin::input_limits {

constexpr std::size_t file_bytes = std::size_t{4} << 20U;
constexpr std::size_t file_nesting = 32;
constexpr std::size_t formula_nesting = 100;
constexpr std::size_t formula_tokens = 2000;
constexpr std::size_t formula_parts = 20000;  ///< with whole powers written out as products
constexpr std::size_t boundary_pieces = 1024;
constexpr std::size_t parameters = 1000;
constexpr std::size_t events = 1000;  ///< or Wiener processes
constexpr std::size_t exits = 100;
constexpr std::size_t totals = 100;
constexpr std::size_t starts = 10000;
constexpr std::size_t times = 10000;
constexpr std::size_t name_bytes = 200;
constexpr int change = 1000000;
constexpr int cells = 1000000000;

}  // namespace dynkin::input_limits
