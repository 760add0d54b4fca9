#include "solver/sweep/plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "models/formulas/input_error.hpp"
#include "solver/output/digits.hpp"

namespace dynkin::sweep {

namespace {

constexpr std::size_t max_points = 100000;

[[noreturn]] void refuse_variation(const std::string& text, std::string_view fault) {
  throw InputError(fmt::format(
      "--vary {}: {}. The forms are NAME=FROM:TO:COUNT, NAME=FROM:TO:COUNT:log and NAME=A,B,C",
      text, fault));
}

std::string without_end_spaces(const std::string& text) {
  const std::size_t first = text.find_first_not_of(' ');
  return first == std::string::npos ? ""
                                    : text.substr(first, text.find_last_not_of(' ') - first + 1);
}

/// Splits outside brackets only, so that `[1,2]` and `max(a,b)` stay whole.
std::vector<std::string> split_outside_brackets(const std::string& text, char separator) {
  std::vector<std::string> parts(1);
  int depth = 0;
  for (const char letter : text) {
    if (letter == '[' || letter == '(') ++depth;
    if (letter == ']' || letter == ')') --depth;
    if (letter == separator && depth == 0) {
      parts.emplace_back();
    } else {
      parts.back() += letter;
    }
  }
  std::ranges::transform(parts, parts.begin(), without_end_spaces);
  return parts;
}

std::vector<std::string> spaced_values(double from, double to, int count, bool log) {
  std::vector<std::string> values;
  for (int k = 0; k < count; ++k) {
    const double fraction = count > 1 ? k / (count - 1.0) : 0;
    double value = log ? std::pow(10.0, std::lerp(std::log10(from), std::log10(to), fraction))
                       : std::lerp(from, to, fraction);
    // Round-off must not turn 0.3 into 0.30000000000000004, nor 0 into 1e-17.
    if (!log && fraction > 0 && fraction < 1 && std::abs(value) < 1e-14 * std::abs(to)) value = 0;
    values.push_back(fmt::format("{:.14g}", value));
  }
  return values;
}

}  // namespace

Variation parse_variation(const std::string& text) {
  const std::size_t equals = text.find('=');
  if (equals == std::string::npos || equals == 0) refuse_variation(text, "it needs a name and '='");
  Variation variation{without_end_spaces(text.substr(0, equals)), {}};
  const std::vector<std::string> parts = split_outside_brackets(text.substr(equals + 1), ':');
  if (parts.size() == 1) {
    variation.values = split_outside_brackets(parts[0], ',');
    if (std::ranges::count(variation.values, "") > 0) refuse_variation(text, "a value is missing");
    return variation;
  }
  variation.log = parts.size() == 4 && parts[3] == "log";
  if (parts.size() != 3 && !variation.log) refuse_variation(text, "this is not a range");
  const auto number = [&](const std::string& part) {
    const auto value = output::read_number(part);
    if (!value) refuse_variation(text, fmt::format("'{}' is not a number", part));
    return *value;
  };
  const double from = number(parts[0]);
  const double to = number(parts[1]);
  const double count = number(parts[2]);
  if (count < 1 || count > max_points || count != std::floor(count)) {
    refuse_variation(
        text, fmt::format("COUNT is the number of values, from 1 to {}, not the step", max_points));
  }
  if (variation.log && !(from > 0 && to > 0)) {
    refuse_variation(text, "a logarithmic range needs ends above 0");
  }
  variation.values = spaced_values(from, to, static_cast<int>(count), variation.log);
  return variation;
}

Plan::Plan(const std::vector<std::string>& options) {
  if (options.empty() || options.size() > 2) {
    throw InputError("sweep needs --vary once or twice, such as --vary b1=0.7:0.9:21");
  }
  for (const std::string& option : options) variations_.push_back(parse_variation(option));
  if (options.size() == 2 && variations_[0].name == variations_[1].name) {
    throw InputError(fmt::format("--vary names {} twice", variations_[0].name));
  }
  if (size() > max_points) {
    throw InputError(
        fmt::format("the sweep has {} points, and the limit is {}", size(), max_points));
  }
}

std::size_t Plan::size() const {
  return variations_[0].values.size() * (variations_.size() > 1 ? variations_[1].values.size() : 1);
}

const std::string& Plan::value(std::size_t point, std::size_t variation) const {
  const std::size_t inner = variations_.back().values.size();
  const bool last = variation + 1 == variations_.size();
  return variations_[variation].values[last ? point % inner : point / inner];
}

std::vector<std::string> Plan::settings(std::size_t point) const {
  std::vector<std::string> all;
  for (std::size_t k = 0; k < variations_.size(); ++k) {
    all.push_back(variations_[k].name + '=' + value(point, k));
  }
  return all;
}

std::string Plan::label(std::size_t point) const {
  std::string text;
  for (const std::string& setting : settings(point)) text += (text.empty() ? "" : ", ") + setting;
  return text;
}

}  // namespace dynkin::sweep
