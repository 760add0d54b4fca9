#include "models/formulas/tokens.hpp"

#include <fmt/format.h>

#include <array>
#include <charconv>
#include <utility>

#include "models/formulas/input_error.hpp"
#include "models/formulas/input_limits.hpp"
#include "models/formulas/words.hpp"

namespace dynkin {

namespace {

using Spelling = std::pair<std::string_view, std::string_view>;

// Longer spellings come before their prefixes.
constexpr auto symbol_spellings = std::to_array<Spelling>(
    {{"**", "^"}, {"<=", "<="}, {">=", ">="}, {"==", "=="}, {"!=", "!="}, {"<", "<"},
     {">", ">"},  {"+", "+"},   {"*", "*"},   {"/", "/"},   {"^", "^"},   {"(", "("},
     {")", ")"},  {",", ","},   {"×", "*"},   {"·", "*"},   {"⋅", "*"},   {"∙", "*"},
     {"∗", "*"},  {"÷", "/"},   {"∕", "/"},   {"≤", "<="},  {"⩽", "<="},  {"≦", "<="},
     {"≥", ">="}, {"⩾", ">="},  {"≧", ">="},  {"≠", "!="}});

constexpr auto name_spellings = std::to_array<Spelling>({{"∞", "inf"}, {"√", "sqrt"}});

std::string advice_on_character(char32_t code) {
  if (is_curly_quote(code)) return "it is a curly quote; formulas hold no quotes";
  switch (code) {
    case '=': return "compare with <=, >= or ==";
    case '&': return "join conditions with the word and";
    case '|': return "write abs(...) for a magnitude, or join conditions with the word or";
    case '!': return "deny a condition with the word not";
    case '%': return "write a percentage as a fraction, such as 0.05";
    case '[':
    case '{': return "group with round brackets";
    default: return "the operators are + - * / ^ and < <= > >= == !=";
  }
}

/// Each `take_` function removes what it recognises from the front of `rest`.
Token take_number(std::string_view& rest) {
  std::string digits;
  std::size_t bytes = 0;
  const auto take_digits = [&](std::size_t from) {
    for (bytes = from; bytes < rest.size() && (is_digit(rest[bytes]) || rest[bytes] == '.');) {
      digits += rest[bytes++];
    }
  };
  take_digits(0);
  if (bytes < rest.size() && (rest[bytes] == 'e' || rest[bytes] == 'E')) {
    const Character sign = first_character(rest.substr(bytes + 1));
    const std::size_t from = bytes + 1 + (sign.code == '+' || is_minus(sign.code) ? sign.bytes : 0);
    if (from < rest.size() && is_digit(rest[from])) {
      digits += is_minus(sign.code) ? "e-" : "e";
      take_digits(from);
    }
  }
  rest.remove_prefix(bytes);
  double value = 0;
  const char* end = digits.data() + digits.size();
  const auto [stop, error] = std::from_chars(digits.data(), end, value);
  if (error == std::errc::result_out_of_range) {
    throw InputError(fmt::format("{} is beyond the range of a double", excerpt(digits)));
  }
  if (stop != end) throw InputError(fmt::format("\"{}\" is not a number", excerpt(digits)));
  return {Token::Kind::number, digits, value};
}

/// The plain form of a run of superscripts, as in x² or x⁻¹; empty if there is none.
std::string take_superscripts(std::string_view& rest) {
  constexpr std::u32string_view raised = U"⁰¹²³⁴⁵⁶⁷⁸⁹⁻";
  constexpr std::string_view plain = "0123456789-";
  std::string exponent;
  while (true) {
    const Character next = first_character(rest);
    const std::size_t place = raised.find(next.code);
    if (place == std::u32string_view::npos) return exponent;
    exponent += plain[place];
    rest.remove_prefix(next.bytes);
  }
}

Token take_token(std::string_view& rest) {
  const auto take = [&rest](std::size_t bytes, Token::Kind kind, std::string_view text) {
    rest.remove_prefix(bytes);
    return Token{kind, std::string(text)};
  };
  const Character next = first_character(rest);
  if (is_digit(next.code) || next.code == '.') return take_number(rest);
  if (is_minus(next.code)) return take(next.bytes, Token::Kind::symbol, "-");
  if (const std::string_view word = leading_word(rest); !word.empty()) {
    return take(word.size(), Token::Kind::name, word);
  }
  for (const auto& [typed, meant] : symbol_spellings) {
    if (rest.starts_with(typed)) return take(typed.size(), Token::Kind::symbol, meant);
  }
  for (const auto& [typed, meant] : name_spellings) {
    if (rest.starts_with(typed)) return take(typed.size(), Token::Kind::name, meant);
  }
  if (next.bytes == 0) throw InputError("the text is not UTF-8");
  throw InputError(fmt::format("unexpected \"{}\": {}", excerpt(rest.substr(0, next.bytes)),
                               advice_on_character(next.code)));
}

void append_exponent(std::string_view exponent, std::vector<Token>& tokens) {
  tokens.push_back({Token::Kind::symbol, "^"});
  if (exponent == "-" || exponent.find('-', 1) != std::string_view::npos) {
    throw InputError("a superscript must be a whole number");
  }
  while (!exponent.empty()) tokens.push_back(take_token(exponent));
}

}  // namespace

std::vector<Token> split_formula(std::string_view text) {
  std::vector<Token> tokens;
  std::string_view rest = text;
  while (!rest.empty()) {
    const std::size_t at = text.size() - rest.size();
    if (const Character next = first_character(rest); is_blank(next.code)) {
      rest.remove_prefix(next.bytes);
    } else if (const std::string exponent = take_superscripts(rest); !exponent.empty()) {
      append_exponent(exponent, tokens);
    } else {
      const bool after_number =
          !tokens.empty() && tokens.back().kind == Token::Kind::number && is_digit(text[at - 1]);
      tokens.push_back(take_token(rest));
      tokens.back().decimal_comma =
          after_number && text[at] == ',' && !rest.empty() && is_digit(rest[0]);
    }
    if (tokens.size() > input_limits::formula_tokens) {
      throw InputError(
          fmt::format("the formula is too long: the limit is {} names, numbers and "
                      "operators",
                      input_limits::formula_tokens));
    }
  }
  tokens.emplace_back();
  return tokens;
}

}  // namespace dynkin
