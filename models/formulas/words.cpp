#include "models/formulas/words.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>
#include <vector>

namespace dynkin {

namespace {

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 0; j < b.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j] ? 0 : 1);
      diagonal = row[j + 1];
      row[j + 1] = std::min({replaced, row[j] + 1, diagonal + 1});
    }
  }
  return row.back();
}

/// Empty unless a few slips of the fingers explain the difference.
std::string nearest_word(std::string_view word, std::span<const std::string> allowed) {
  constexpr std::size_t longest_compared = 64;
  std::string nearest;
  if (word.size() > longest_compared) return nearest;
  std::size_t least = std::min(word.size(), word.size() / 3 + 2);
  for (const std::string& candidate : allowed) {
    const std::size_t distance = edit_distance(lower_case(word), lower_case(candidate));
    if (distance < least) {
      least = distance;
      nearest = candidate;
    }
  }
  return nearest;
}

}  // namespace

Character first_character(std::string_view text) {
  if (text.empty()) return {};
  const auto lead = static_cast<unsigned char>(text[0]);
  const auto bytes = static_cast<std::size_t>(std::countl_one(lead));
  if (bytes == 0) return {lead, 1};
  if (bytes == 1 || bytes > 4 || bytes > text.size()) return {};
  char32_t code = lead & (0x7FU >> bytes);
  for (const char byte : text.substr(1, bytes - 1)) {
    const auto next = static_cast<unsigned char>(byte);
    if (std::countl_one(next) != 1) return {};
    code = code << 6U | (next & 0x3FU);
  }
  constexpr std::array<char32_t, 3> smallest{0x80, 0x800, 0x10000};
  if (code < smallest[bytes - 2] || code > 0x10FFFF || (code >= 0xD800 && code < 0xE000)) return {};
  return {code, bytes};
}

bool is_utf8(std::string_view text) {
  while (const std::size_t bytes = first_character(text).bytes) text.remove_prefix(bytes);
  return text.empty();
}

bool is_name_character(char32_t code) {
  const auto within = [code](char32_t first, char32_t last) {
    return code >= first && code <= last;
  };
  if (code < U'À') {
    return within('a', 'z') || within('A', 'Z') || is_digit(code) || code == '_' || code == U'µ';
  }
  if (within(U'₀', U'₉') || within(U'ₐ', U'ₜ') || within(U'ℂ', U'ⅉ')) return true;
  const bool is_symbol = within(0x2000, 0x2BFF) || within(0x3000, 0x303F) || within(0xFE00, 0xFFFF);
  return !is_symbol && code != U'×' && code != U'÷';
}

bool is_blank(char32_t code) {
  return std::u32string_view(U" \t\r\n\u00A0\u202F\u205F\u2060\u3000\uFEFF").find(code) !=
             std::u32string_view::npos ||
         (code >= 0x2000 && code <= 0x200B);
}

bool is_minus(char32_t code) {
  return code == '-' || code == U'−' || (code >= 0x2010 && code <= 0x2014);
}

bool is_curly_quote(char32_t code) { return code >= U'‘' && code <= U'‟'; }

std::string_view leading_word(std::string_view text) {
  std::size_t size = 0;
  while (true) {
    const Character next = first_character(text.substr(size));
    if (!is_name_character(next.code)) return text.substr(0, size);
    size += next.bytes;
  }
}

std::string_view trimmed(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(" \t\r\n") + 1 - first);
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return lower;
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t longest = 160;
  std::string shown;
  while (!text.empty() && shown.size() < longest) {
    const Character next = first_character(text);
    shown += next.bytes == 0 ? "?" : next.code < ' ' ? " " : text.substr(0, next.bytes);
    text.remove_prefix(std::max<std::size_t>(next.bytes, 1));
  }
  return text.empty() ? shown : shown + "...";
}

std::string unknown_word(std::string_view kind, std::string_view word,
                         std::span<const std::string> allowed) {
  constexpr std::size_t most_listed = 30;
  std::string message = fmt::format("unknown {} \"{}\"", kind, excerpt(word));
  if (allowed.empty()) return message;
  const std::string nearest = nearest_word(word, allowed);
  message += nearest.empty() ? "." : fmt::format("; did you mean \"{}\"?", nearest);
  for (std::size_t k = 0; k < std::min(allowed.size(), most_listed); ++k) {
    message += (k == 0 ? " Allowed: " : ", ") + allowed[k];
  }
  return allowed.size() > most_listed ? message + ", ..." : message;
}

}  // namespace dynkin
