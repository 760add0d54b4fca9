// UTF-8 text in messages and names. Nothing here depends on the locale.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace dynkin {

struct Character {
  char32_t code = 0;
  std::size_t bytes = 0;  ///< 0 at the end of the text, or where it is not UTF-8
};

Character first_character(std::string_view text);
bool is_utf8(std::string_view text);

inline bool is_digit(char32_t code) { return code >= '0' && code <= '9'; }
/// Letters of any script, digits, subscripts and the underscore.
bool is_name_character(char32_t code);
/// Spaces of any width, and line ends.
bool is_blank(char32_t code);
/// The hyphen, and the dashes and the minus sign that typesetting puts in its place.
bool is_minus(char32_t code);
bool is_curly_quote(char32_t code);

/// The longest run of name characters that starts the text.
std::string_view leading_word(std::string_view text);
std::string_view trimmed(std::string_view text);
std::string lower_case(std::string_view text);

/// On one line, without control characters, and shortened if it is long.
std::string excerpt(std::string_view text);

/// `unknown KIND "word"; did you mean "nearest"? Allowed: ...`
std::string unknown_word(std::string_view kind, std::string_view word,
                         std::span<const std::string> allowed);

}  // namespace dynkin
