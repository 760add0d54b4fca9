#pragma once

#include <array>
#include <string_view>
#include <utility>

#include "models/formulas/expression.hpp"

namespace dynkin {

/// The operations that are written as calls.
inline constexpr auto function_names = std::to_array<std::pair<std::string_view, Op>>({
    {"sqrt", Op::sqrt},
    {"exp", Op::exp},
    {"log", Op::log},
    {"sin", Op::sin},
    {"cos", Op::cos},
    {"tan", Op::tan},
    {"tanh", Op::tanh},
    {"abs", Op::abs},
    {"min", Op::min},
    {"max", Op::max},
    {"if", Op::select},
});

}  // namespace dynkin
