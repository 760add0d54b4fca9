#include "solver/backward/exit_problem/exit_warnings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "models/geometry/vectors.hpp"

namespace dynkin::backward {

namespace {

bool is_inside_box(const ExitLevel& level, const PlanePoint& point) {
  const auto& axes = level.mesh.discretisation.axes;
  const auto is_within = [&](int axis) {
    return axes[axis].size() == 1 ||
           (point[axis] > axes[axis].front() && point[axis] < axes[axis].back());
  };
  return is_within(0) && is_within(1);
}

/// Adds "`what` from x = 1, y = 2 (and 3 more starts)`why`" if any start qualifies.
template <class Predicate>
void warn_of(std::vector<std::string>& warnings, const Case& problem,
             const std::vector<StartOutcome>& starts, Predicate qualifies, const std::string& what,
             const std::string& why) {
  const auto first = std::ranges::find_if(starts, qualifies);
  if (first == starts.end()) return;
  const auto others = std::ranges::count_if(starts, qualifies) - 1;
  const std::string more =
      others == 0 ? "" : fmt::format(" (and {} more start{})", others, others > 1 ? "s" : "");
  warnings.push_back(fmt::format("{} from {}{}{}", what,
                                 describe_start(problem, first - starts.begin()), more, why));
}

std::string exit_mention(const Exit& exit) {
  return fmt::format("the exit {} ({})", exit.name, exit.text);
}

}  // namespace

std::vector<std::string> joined_warnings(std::vector<std::string> warnings,
                                         const std::vector<std::string>& more) {
  for (const std::string& warning : more) {
    if (std::ranges::count(warnings, warning) == 0) warnings.push_back(warning);
  }
  return warnings;
}

double solver_loss(const ExitLevel& level) {
  return level.keeps_relative_accuracy || level.evolution ? 0 : level.moments.solve_error;
}

std::string unreached_exit_warning(const Exit& exit, bool is_cut_off) {
  return exit_mention(exit) +
         (is_cut_off
              ? " lies beyond the cut-off or the mask, so its probability is 0 to within its error"
              : " cannot be reached, so its probability is 0");
}

std::vector<std::string> exit_warnings(const Truncation& truncation, const ExitLevel& level) {
  const Region& region = truncation.region;
  return exit_warnings(region.problem().exits, level,
                       [&](int exit) { return region.is_on_unattainable_side(exit); });
}

std::vector<std::string> exit_warnings(std::span<const Exit> exits, const ExitLevel& level,
                                       const std::function<bool(int exit)>& is_unattainable) {
  std::vector<std::string> warnings;
  for (std::size_t k = 0; k < exits.size(); ++k) {
    if (level.reached[k] != 0) continue;
    const std::string name = exit_mention(exits[k]);
    if (is_unattainable(static_cast<int>(k))) {
      warnings.push_back(
          name +
          " cannot be reached, so its probability is 0: the noise vanishes there too fast, or the "
          "drift holds the process off. Use a positive threshold instead, such as one individual");
    } else {
      const bool is_cut_off = level.starts.front().exits[k].probability.error > 0 &&
                              (level.mesh.truncation_error > 0 || level.finite.is_sure);
      warnings.push_back(unreached_exit_warning(exits[k], is_cut_off));
    }
  }
  return warnings;
}

std::optional<std::string> missed_exit_warning(const Truncation& truncation,
                                               const ExitLevel& level) {
  const Region& region = truncation.region;
  if (level.mesh.discretisation.is_whole_lattice() || region.dimension() == 1) return std::nullopt;
  for (const auto& [exit, at, chord] : region.nearest_points()) {
    if (level.reached[exit] != 0 || geometry::norm(chord) == 0 ||
        !is_inside_box(level, in_plane(at)) ||
        region.stops(in_plane(geometry::moved(at, chord, -1))))
      continue;
    return fmt::format("the exit {} is too small for the grid to meet, so the results leave it out",
                       region.problem().exits[exit].name);
  }
  return std::nullopt;
}

std::optional<std::string> doubt_warning(const Doubts& doubts, const ExitLevel& level) {
  const auto& [never, mean, variance, reward] = doubts;
  if (level.mesh.is_exact() || !doubts.any()) return std::nullopt;
  return fmt::format(
      "it is not certain whether {}: the model is near the verge, or what it does far out is not "
      "resolved. "
      "Bound the domain, or add an exit far out",
      never > 0  ? "the process leaves for sure"
      : mean     ? "the mean time is infinite or only very large"
      : variance ? "the variance of the time is infinite or only very large"
                 : "a total, or the spread of an exit point, is infinite or only very large");
}

std::vector<std::string> without_reached_exits(std::vector<std::string> warnings,
                                               const Case& problem,
                                               const std::vector<StartOutcome>& starts) {
  for (std::size_t s = 0; s < starts.size(); ++s) {
    for (std::size_t k = 0; k < problem.exits.size() && is_random_start(problem, s); ++k) {
      const auto [probability, error] = starts[s].exits[k].probability;
      const std::string mention = exit_mention(problem.exits[k]);
      if (probability > error)
        std::erase_if(warnings, [&](const std::string& each) { return each.starts_with(mention); });
    }
  }
  return warnings;
}

std::vector<std::string> null_warnings(const Case& problem,
                                       const std::vector<StartOutcome>& starts) {
  if (!problem.start_clouds.empty()) return {};
  std::vector<std::string> warnings;
  const auto warn = [&](auto qualifies, const std::string& what, const std::string& why) {
    warn_of(warnings, problem, starts, qualifies, what, why);
  };
  using Start = const StartOutcome&;
  warn([](Start s) { return s.never.has_value(); }, "the process may never leave",
       ", so the mean time and its standard deviation are infinite (null)");
  warn([](Start s) { return !s.never && std::isinf(s.mean_time.value); },
       "the mean time is infinite (null)",
       ": the process leaves for sure, but can wander so far first that the mean diverges");
  warn([](Start s) { return std::isfinite(s.mean_time.value) && std::isinf(s.sd_time.value); },
       "the standard deviation of the time is infinite (null)",
       ": long excursions make its variance diverge");
  for (std::size_t k = 0; k < problem.exits.size(); ++k) {
    const std::string time = "the mean time given " + problem.exits[k].name;
    warn(
        [k](Start s) {
          return std::isnan(s.exits[k].mean_time.value) &&
                 std::isfinite(s.exits[k].probability.value + s.exits[k].probability.error);
        },
        time + " is undefined (null)",
        ", because that exit's probability is 0 or too small to resolve");
    warn([k](Start s) { return std::isinf(s.exits[k].mean_time.value) && s.never; },
         time + " is infinite (null)",
         ": the process can wander very far before it takes that exit");
    warn(
        [k](Start s) {
          return std::ranges::any_of(s.exits[k].sd_point,
                                     [](const Estimate& sd) { return std::isinf(sd.value); });
        },
        "the spread of the point where paths leave by " + problem.exits[k].name + " is infinite",
        ", so its mean and standard deviation are null, and only `dynkin simulate` gives its law");
  }
  for (std::size_t k = 0; k < problem.totals.size(); ++k) {
    const auto is_null = [k](Start s) { return std::isinf(s.totals[k].value); };
    const std::string total = "the total " + problem.totals[k].name;
    warn([&](Start s) { return is_null(s) && s.never; }, total + " is null",
         ": paths may never leave, and its formula is not 0 where they stay. To count only up to "
         "there, make that an exit");
    warn([&](Start s) { return is_null(s) && !s.never; }, total + " is infinite (null)",
         ": its formula is infinite where paths go, or they wander so far that the mean diverges");
  }
  const auto lacks_quantile = [](Start s) {
    return std::ranges::any_of(s.quantiles,
                               [](const TimeQuantile& q) { return !std::isfinite(q.time.value); });
  };
  warn(lacks_quantile, "a quantile of the time is null",
       ": fewer paths than that leave, or they leave too late to resolve");
  return warnings;
}

}  // namespace dynkin::backward
