#include "solver/output/digits.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

namespace dynkin::output {

namespace {

/// The power of ten of the leading digit.
int leading_place(double value) {
  return static_cast<int>(std::floor(std::log10(std::abs(value)) + 1e-12));
}

/// The value down to the digit worth 10^place.
std::string digits_down_to(double value, int place) {
  const double unit = std::pow(10.0, place);
  if (std::abs(value) < unit / 2) {
    return place < 0 && place >= -8 ? fmt::format("{:.{}f}", 0.0, -place) : "0";
  }
  if (std::abs(value) < unit) value = std::copysign(unit, value);
  const int lead = leading_place(value);
  if (place <= 0 && lead >= -4 && lead < 9) return fmt::format("{:.{}f}", value, -place);
  if (place > 0 && lead < 5) return fmt::format("{:.0f}", std::round(value / unit) * unit);
  return fmt::format("{:.{}e}", value, std::max(lead - place, 0));
}

/// An error keeps one digit, or two if the first is 1 or 2, where rounding would change it most.
int last_place_of_error(double error) {
  const int lead = leading_place(error);
  return error < 3 * std::pow(10.0, lead) ? lead - 1 : lead;
}

std::string rounded_up(double error, int place) {
  const double unit = std::pow(10.0, place);
  const double rounded = std::ceil(error / unit - 1e-6) * unit;
  if (error >= 1e-3) return digits_down_to(rounded, place);
  return fmt::format("{:.{}e}", rounded, leading_place(error) - place);
}

}  // namespace

std::string format_number(double value, int digits) {
  if (std::isnan(value)) return "-";
  if (std::isinf(value)) return value > 0 ? "infinite" : "-infinite";
  return fmt::format("{:.{}g}", value + 0.0, digits);
}

std::string format_estimate(const Estimate& estimate, double resolution) {
  const auto [value, stated] = estimate;
  if (!std::isfinite(value) || std::isnan(stated)) return format_number(value);
  if (std::isinf(stated)) return fmt::format("{}{}?", format_number(value, 3), plus_minus);
  if (stated <= 0) return format_number(value, 15);

  const double error = std::max({stated, 3e-15 * std::abs(value), 1e-300});
  const int place = last_place_of_error(error);
  // A small value keeps six digits, however coarse the resolution.
  const int coarse = resolution > 0 && value != 0
                         ? std::min(leading_place(resolution), leading_place(value) - 5)
                         : place;
  if (coarse <= place) {
    return fmt::format("{}{}{}", digits_down_to(value, place), plus_minus,
                       rounded_up(error, place));
  }
  const std::string shown = digits_down_to(value, coarse);
  const double whole = error + std::abs(read_number(shown).value_or(value) - value);
  return fmt::format("{}{}{}", shown, plus_minus, rounded_up(whole, leading_place(whole)));
}

std::optional<double> read_number(std::string_view text) {
  double value = 0;
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  if (error != std::errc() || stop != end || !std::isfinite(value)) return std::nullopt;
  return value;
}

}  // namespace dynkin::output
