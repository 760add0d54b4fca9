// The laws as a case file spells them.
#pragma once

#include <array>
#include <cmath>
#include <span>
#include <string>

#include "models/law.hpp"

namespace dynkin {

struct LawSpelling {
  const char* name;
  Law::Kind kind;
  const char* pair;  ///< null if it has one argument
};

inline constexpr std::array<LawSpelling, 6> law_spellings{{
    {"uniform", Law::Kind::uniform, "[low, high]"},
    {"normal", Law::Kind::normal, "[mean, sd]"},
    {"poisson", Law::Kind::poisson, nullptr},
    {"binomial", Law::Kind::binomial, "[n, p]"},
    {"geometric", Law::Kind::geometric, nullptr},
    {"negative_binomial", Law::Kind::negative_binomial, "[mean, dispersion]"},
}};

/// Of a random law.
const LawSpelling& spelling_of(const Law& law);

inline bool has_density(const Law& law) {
  return law.kind == Law::Kind::uniform || law.kind == Law::Kind::normal;
}

/// Of a random law whose scale is a number.
inline bool gives_whole_numbers(const Law& law) {
  return !has_density(law) && law.scale.value() == std::round(law.scale.value());
}

/// "-2*binomial(n, 0.5)", or the formula of a law that is certain.
std::string law_text(const Law& law, std::span<const std::string> variables);

}  // namespace dynkin
