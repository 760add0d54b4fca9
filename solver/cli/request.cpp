#include "solver/cli/request.hpp"

#include <fmt/format.h>
#include <sched.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>
#include <thread>

#include "models/formulas/input_error.hpp"
#include "solver/linear/ranks.hpp"
#include "solver/output/digits.hpp"

namespace dynkin::cli {

namespace {

std::optional<std::int64_t> read_integer(const std::string& text) {
  std::int64_t exact = 0;
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, exact);
  if (error == std::errc() && stop == end) return exact;
  const double value = output::read_number(text).value_or(0.5);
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
    if (output::read_number(text).value_or(0) > 0) return std::nullopt;
    return "a number above 0";
  }
  if (option.choices.empty() || std::ranges::count(option.choices, text) > 0) return std::nullopt;
  std::string list;
  for (const std::string& choice : option.choices) list += (list.empty() ? "" : ", ") + choice;
  return "one of " + list;
}

/// The cores that this process may use, but no more than its share under a launcher.
int available_cores() {
  const int all = static_cast<int>(std::thread::hardware_concurrency());
  cpu_set_t allowed;
  const int mine = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : all;
  return std::max(1, std::min(mine, all / ranks::count()));
}

}  // namespace

std::int64_t Request::integer(const std::string& name) const {
  return read_integer(word(name)).value_or(0);
}

double Request::number(const std::string& name) const {
  return output::read_number(word(name)).value_or(0);
}

void complete_options(Request& request, const std::vector<Option>& options) {
  for (const Option& option : options) {
    if (!option.default_value.empty())
      request.options.try_emplace(option.name, 1, option.default_value);
    if (!request.has(option.name)) continue;
    for (const std::string& text : request.options[option.name]) {
      if (const auto need = unmet_need(option, text)) {
        throw InputError(fmt::format("--{} needs {}, not '{}'", option.name, *need, text));
      }
    }
  }
}

const Option& threads_option() {
  static const Option option{.name = "threads",
                             .kind = OptionKind::integer,
                             .help = "Cores to use (default: all)",
                             .most = 4096};
  return option;
}

void settle_threads(Request& request) {
  complete_options(request, {threads_option()});
  request.threads =
      request.has("threads") ? static_cast<int>(request.integer("threads")) : available_cores();
  request.solver_threads = request.threads;
  request.options.erase("threads");
}

}  // namespace dynkin::cli
