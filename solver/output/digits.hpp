// Numbers for people: only the digits that the error supports.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "solver/outcome.hpp"

namespace dynkin::output {

/// Stands between a value and its error. Tables align on it.
inline constexpr std::string_view plus_minus = " ± ";

/// "0.4506 ± 0.0016", "1.934e+26 ± 3e+23", "infinite", or "-" for an undefined value.
/// The value ends where the error does, which is rounded up. With a `resolution`, digits finer than
/// it are dropped as well (beyond the sixth), and the error shown includes that rounding.
std::string format_estimate(const Estimate& estimate, double resolution = 0);

/// A number that has no error, to so many significant digits; "infinite" or "-" as above.
std::string format_number(double value, int digits = 6);

/// Nothing, unless all of the text is one finite number.
std::optional<double> read_number(std::string_view text);

}  // namespace dynkin::output
