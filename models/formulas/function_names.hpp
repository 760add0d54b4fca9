#pragma once

#include <array>
#include <string_view>
#include <utility>

#include "models/formulas/expression.hpp"

namespace dynkin {

/// The operations that are written as calls.
inline constexpr auto function_names = std::to_array<std::pair<std::string_view, Op>>({
    {"sqrt", Op::sqrt}, {"exp", Op::exp},     {"log", Op::log},       {"sin", Op::sin},
    {"cos", Op::cos},   {"tan", Op::tan},     {"tanh", Op::tanh},     {"abs", Op::abs},
    {"min", Op::min},   {"max", Op::max},     {"if", Op::select},     {"floor", Op::floor},
    {"ceil", Op::ceil}, {"round", Op::round}, {"sinh", Op::sinh},     {"cosh", Op::cosh},
    {"asin", Op::asin}, {"acos", Op::acos},   {"atan", Op::atan},     {"atan2", Op::atan2},
    {"erf", Op::erf},   {"log10", Op::log10}, {"lgamma", Op::lgamma},
});

/// The first so many are reserved. A case may take the others' names for its own.
inline constexpr std::size_t reserved_function_count = 11;

}  // namespace dynkin
