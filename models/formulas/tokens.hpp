// Splits a formula into numbers, names and symbols.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace dynkin {

struct Token {
  enum class Kind : std::uint8_t { number, name, symbol, end };
  Kind kind = Kind::end;
  std::string text;  ///< of a symbol, its ASCII spelling: `<=` for `≤`, `^` for `**`
  double value = 0;
  bool decimal_comma = false;  ///< a comma with a digit hard against each side
};

/// The last token is the end. Throws InputError at a character that has no meaning.
std::vector<Token> split_formula(std::string_view text);

}  // namespace dynkin
