#include "models/reading/strict_toml.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "models/formulas/input_error.hpp"
#include "models/formulas/input_limits.hpp"
#include "models/formulas/words.hpp"

namespace dynkin::reading {

namespace {

/// The length of the string or comment that starts the text, or 0.
std::size_t verbatim_length(std::string_view text) {
  const char mark = text[0];
  if (mark == '#') return std::min(text.find('\n'), text.size());
  if (mark != '"' && mark != '\'') return 0;
  const std::string fence(text.starts_with(std::string(3, mark)) ? 3 : 1, mark);
  for (std::size_t k = fence.size(); k < text.size(); ++k) {
    if (text.substr(k).starts_with(fence)) {
      return fence.size() == 1 ? k + 1 : std::min(text.find_first_not_of(mark, k), text.size());
    }
    if (text[k] == '\n' && fence.size() == 1) return k;
    if (text[k] == '\\' && mark == '"') ++k;
  }
  return text.size();
}

/// Bare keys may hold hyphens.
std::string_view hyphenated_word(std::string_view text) {
  std::size_t size = leading_word(text).size();
  while (size > 0 && text.substr(size).starts_with('-')) {
    size += 1 + leading_word(text.substr(size + 1)).size();
  }
  return text.substr(0, size);
}

std::string strict_word(std::string_view word, std::string_view after) {
  const std::size_t next = after.find_first_not_of(" \t");
  if (next != std::string_view::npos && after[next] == '=') {
    const bool is_ascii = std::ranges::all_of(word, [](unsigned char code) { return code < 0x80; });
    return is_ascii ? std::string(word) : fmt::format("\"{}\"", word);
  }
  const std::string lower = lower_case(word);
  return lower == "true" || lower == "false" || lower == "inf" ? lower : std::string(word);
}

/// Follows the nesting of brackets and of dotted keys.
class NestingGauge {
 public:
  bool too_deep_after(char32_t code) {
    if (code == '[' || code == '{') ++brackets_;
    if ((code == ']' || code == '}') && brackets_ > 0) --brackets_;
    if (code == '.') ++dots_;
    if (code == ',' || code == '\n') dots_ = 0;
    return std::max(brackets_, dots_) > input_limits::file_nesting;
  }

 private:
  std::size_t brackets_ = 0;
  std::size_t dots_ = 0;
};

}  // namespace

std::string strict_toml(std::string_view text, std::string_view source) {
  std::string strict;
  NestingGauge gauge;
  while (!text.empty()) {
    const Character next = first_character(text);
    std::size_t bytes = std::max<std::size_t>(next.bytes, 1);
    if (const std::size_t length = verbatim_length(text)) {
      bytes = length;
      strict += text.substr(0, length);
    } else if (const std::string_view word = hyphenated_word(text); !word.empty()) {
      bytes = word.size();
      strict += strict_word(word, text.substr(bytes));
    } else if (is_minus(next.code)) {
      strict += '-';
    } else if (next.bytes > 1 && is_blank(next.code)) {
      strict += ' ';
    } else {
      strict += next.code == U'∞' ? "inf" : text.substr(0, bytes);
    }
    if (gauge.too_deep_after(next.code)) {
      throw InputError(fmt::format("{}:{}: the nesting is too deep: the limit is {} levels", source,
                                   std::ranges::count(strict, '\n') + 1,
                                   input_limits::file_nesting));
    }
    text.remove_prefix(bytes);
  }
  return strict;
}

}  // namespace dynkin::reading
