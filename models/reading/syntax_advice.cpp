#include "models/reading/syntax_advice.hpp"

#include <algorithm>

#include "models/formulas/words.hpp"

namespace dynkin::reading {

namespace {

/// The characters of a line, with a blank at each end so that columns index them.
std::u32string padded_characters(std::string_view line) {
  std::u32string characters = U" ";
  for (Character next; (next = first_character(line)).bytes > 0; line.remove_prefix(next.bytes)) {
    characters += next.code;
  }
  return characters + U' ';
}

/// In `{ x = 1,5 }` the parser stops only after the digits that follow the comma.
bool follows_decimal_comma(const std::u32string& line, std::size_t column) {
  const std::size_t comma = line.rfind(',', column);
  if (comma == std::u32string::npos || !is_digit(line[comma - 1]) || !is_digit(line[comma + 1])) {
    return false;
  }
  const std::size_t before = line.find_last_not_of(U"0123456789+- ", comma - 1);
  return before != std::u32string::npos && line[before] == '=';
}

bool has_lone_point(const std::u32string& line, std::size_t column) {
  const std::size_t point = line.rfind('.', column);
  return point != std::u32string::npos && point + 2 >= column &&
         is_digit(line[point - 1]) != is_digit(line[point + 1]);
}

}  // namespace

std::string explain_syntax_error(std::string_view description, std::string_view line,
                                 std::size_t column) {
  const std::u32string characters = padded_characters(line);
  column = std::min(column, characters.size() - 1);
  const auto mentions = [&](const char* words) {
    return description.find(words) != std::string_view::npos;
  };
  if (trimmed(line).starts_with("```")) return "this is a Markdown fence, not TOML: remove it";
  const bool open_string = mentions("parsing string") || mentions("parsing literal string");
  if (is_curly_quote(characters[column]) ||
      (open_string && std::ranges::any_of(characters, is_curly_quote))) {
    return "curly quotes are not understood: use straight quotes, \"";
  }
  if (follows_decimal_comma(characters, column)) {
    return "a decimal comma is not understood: write a decimal point, as in 0.5";
  }
  if (has_lone_point(characters, column)) {
    return "a decimal point needs a digit on each side, as in 0.5 or 5.0";
  }
  if (mentions("expected comma") && (characters[column] == '{' || characters[column] == '[')) {
    return "a comma, or a closing ], is missing before this item";
  }
  const bool at_line_end = column + 1 == characters.size();
  if (at_line_end && mentions("inline table")) return "a { ... } must be closed, on one line";
  if (at_line_end && open_string) return "a closing quote is missing";

  const std::size_t equals = characters.rfind('=', column);
  const bool in_value = equals != std::u32string::npos && !at_line_end && !open_string &&
                        characters.find('"', equals) > column && !mentions("redefine");
  return excerpt(description) + (in_value ? " (formulas and words go in quotes)" : "");
}

}  // namespace dynkin::reading
