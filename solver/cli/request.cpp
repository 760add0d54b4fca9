#include "solver/cli/request.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>

#include "models/input_error.hpp"

namespace dynkin::cli {

namespace {

template <class Number>
std::optional<Number> read_whole_text(const std::string& text) {
  Number value{};
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  return error == std::errc() && stop == end ? std::optional(value) : std::nullopt;
}

std::optional<std::int64_t> read_integer(const std::string& text) {
  if (const auto exact = read_whole_text<std::int64_t>(text)) return exact;
  const double value = read_whole_text<double>(text).value_or(0.5);
  if (value != std::floor(value) || std::abs(value) >= 0x1p63) return std::nullopt;
  return static_cast<std::int64_t>(value);
}

/// What the option needs, if `text` is not that.
std::optional<std::string> unmet_need(const Option& option, const std::string& text) {
  if (option.kind == OptionKind::integer) {
    const auto value = read_integer(text);
    if (value && *value >= option.least && *value <= option.most) return std::nullopt;
    return fmt::format("a whole number from {} to {}", option.least, option.most);
  }
  if (option.kind == OptionKind::positive) {
    if (read_number(text).value_or(0) > 0) return std::nullopt;
    return "a number above 0";
  }
  if (option.choices.empty() || std::ranges::count(option.choices, text) > 0) return std::nullopt;
  std::string list;
  for (const std::string& choice : option.choices) list += (list.empty() ? "" : ", ") + choice;
  return "one of " + list;
}

}  // namespace

std::optional<double> read_number(const std::string& text) {
  const auto value = read_whole_text<double>(text);
  return value && std::isfinite(*value) ? value : std::nullopt;
}

std::int64_t Request::integer(const std::string& name) const {
  return read_integer(word(name)).value_or(0);
}

double Request::number(const std::string& name) const {
  return read_number(word(name)).value_or(0);
}

void complete_options(Request& request, const std::vector<Option>& options) {
  for (const Option& option : options) {
    if (!option.fallback.empty()) request.options.try_emplace(option.name, 1, option.fallback);
    if (!request.has(option.name)) continue;
    for (const std::string& text : request.options[option.name]) {
      if (const auto need = unmet_need(option, text)) {
        throw InputError(fmt::format("--{} needs {}, not '{}'", option.name, *need, text));
      }
    }
  }
}

}  // namespace dynkin::cli
