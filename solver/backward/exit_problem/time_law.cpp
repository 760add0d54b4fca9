#include "solver/backward/exit_problem/time_law.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "mesh/stencil.hpp"
#include "models/geometry/bisection.hpp"
#include "solver/backward/exit_problem/early_times.hpp"
#include "solver/backward/generator/stopped_system.hpp"

namespace dynkin::backward {

namespace {

constexpr int first_sample = static_cast<int>(window_samples / window_ratio);
constexpr int most_windows_searched = 40;

/// Windows of time, each ten times as long as the one before, solved when first needed.
class Windows {
 public:
  Windows(const Discretisation& discretisation, const SolveSettings& settings)
      : discretisation_(discretisation),
        settings_(settings),
        anchor_(std::ranges::max(settings.times) >= shortest_time
                    ? 1.5 * std::ranges::max(settings.times)
                    : 1) {
    const Generator& generator = discretisation.generator;
    law_.fields.assign(settings.times.size(), {});
    for (int k = 0; k < generator.exit_count; ++k) {
      const Vector at_once = stopped_shares(generator, k);
      for (std::vector<Vector>& fields : law_.fields) fields.push_back(at_once);
    }
    const std::vector<Estimate> zeros(settings.times.size(), {0, 0});
    by_time_.assign(discretisation.starts.size(), std::vector(generator.exit_count, zeros));
    for (const double time : settings.times) {
      if (time >= shortest_time) window(number_of(time));
    }
  }

  const std::vector<Estimate>& by_time(int s, int exit) const { return by_time_[s][exit]; }

  Estimate quantile(int s, const StartOutcome& start, double level, double last_time) {
    if (level <= discretisation_.starts[s].at_once) return {0, 0};
    if (start.never && 1 - start.never->value <= level) return {INFINITY};
    const double mean = start.mean_time.value;
    int number = std::isfinite(mean) && mean > 0 ? number_of(mean) : 0;
    int direction = 0;
    for (int tried = 0; tried < most_windows_searched && end_of(number - 1) < last_time; ++tried) {
      const auto [total, error] = total_in(number, s);
      const int way = total[first_sample] > level ? -1 : total.back() < level ? 1 : 0;
      if (way == 0 || way == -direction) return crossing(total, error, level, end_of(number));
      number += direction = way;
    }
    return {};
  }

  TimeLaw law() && {
    law_.curves.assign(
        by_time_.size(),
        {{}, std::vector<std::vector<double>>(discretisation_.generator.exit_count)});
    for (const auto& [number, exits] : windows_) {
      for (int k = first_sample + 2; k <= window_samples; k += k < 80 ? 2 : 8) {
        for (std::size_t s = 0; s < by_time_.size(); ++s) {
          law_.curves[s].times.push_back(end_of(number) * k / window_samples);
          for (std::size_t e = 0; e < exits.size(); ++e) {
            law_.curves[s].by_exit[e].push_back(std::clamp(exits[e].samples[s][k], 0.0, 1.0));
          }
        }
      }
    }
    return std::move(law_);
  }

 private:
  double end_of(int number) const { return anchor_ * std::pow(window_ratio, number); }
  int number_of(double time) const {
    return static_cast<int>(
        std::ceil((std::log(time) - std::log(anchor_)) / std::log(window_ratio)));
  }

  const std::vector<WindowSolution>& window(int number) {
    const auto [entry, is_new] = windows_.try_emplace(number);
    if (!is_new) return entry->second;
    std::vector<std::size_t> wanted;
    std::vector<double> times;
    for (std::size_t t = 0; t < settings_.times.size(); ++t) {
      if (settings_.times[t] < shortest_time || number_of(settings_.times[t]) != number) continue;
      wanted.push_back(t);
      times.push_back(settings_.times[t]);
    }
    if (wanted.empty()) entry->second = borrowed(number);
    if (!entry->second.empty()) return entry->second;
    const Generator& generator = discretisation_.generator;
    const LinearSystem shifted(generator.matrix, discretisation_.method,
                               Vector(generator.matrix.rows(), window_shift(end_of(number))));
    for (int k = 0; k < generator.exit_count; ++k) {
      WindowSolution solution =
          solve_window(discretisation_, shifted, k, end_of(number), times, settings_);
      for (std::size_t t = 0; t < wanted.size(); ++t) {
        law_.fields[wanted[t]][k] = std::move(solution.fields[t]);
        std::vector<Estimate>& found = solution.at_times[t];
        if (settings_.relative)
          found = with_relative_accuracy(found, discretisation_, k, times[t], settings_);
        for (std::size_t s = 0; s < by_time_.size(); ++s) by_time_[s][k][wanted[t]] = found[s];
      }
      entry->second.push_back(std::move(solution));
    }
    return entry->second;
  }

  /// From the spaces of a window that has been solved, if any is accurate enough; or empty.
  std::vector<WindowSolution> borrowed(int number) const {
    for (const auto& [other, exits] : windows_) {
      std::vector<WindowSolution> found;
      for (const WindowSolution& exit : exits) {
        if (exit.in_other_window) {
          found.push_back(exit.in_other_window(end_of(number)));
        } else if (!discretisation_.generator.reaches(static_cast<int>(found.size()))) {
          found.push_back(exit);
        } else {
          break;
        }
      }
      const auto is_accurate = [&](const WindowSolution& exit) {
        return exit.sample_error <= borrowed_error * settings_.tolerance;
      };
      if (!found.empty() && found.size() == exits.size() && std::ranges::all_of(found, is_accurate))
        return found;
    }
    return {};
  }

  /// The samples of all exits together, and their error.
  std::pair<std::vector<double>, double> total_in(int number, int s) {
    std::vector<double> total(window_samples + 1);
    double error = 0;
    for (const WindowSolution& exit : window(number)) {
      for (int k = 0; k <= window_samples; ++k) total[k] += exit.samples[s][k];
      error += exit.sample_error;
    }
    return {total, error};
  }

  static Estimate crossing(const std::vector<double>& total, double error, double level,
                           double end) {
    int k = first_sample;
    while (k + 1 < window_samples && total[k + 1] < level) ++k;
    const auto has_left = [&](double index) {
      return !(mesh::interpolated(total, index, 8) < level);
    };
    const double lower = geometry::bisect({1.0 * k, k + 1.0}, 45, has_left).fails;
    const double miss = error + std::abs(mesh::interpolated(total, lower, 6) - level);
    return {end * lower / window_samples,
            end * miss / std::abs(total[k + 1] - total[k]) / window_samples};
  }

  const Discretisation& discretisation_;
  const SolveSettings& settings_;
  std::vector<std::vector<std::vector<Estimate>>> by_time_;  // [start][exit][time]
  double anchor_;
  std::map<int, std::vector<WindowSolution>> windows_;  // each per exit
  TimeLaw law_;
};

}  // namespace

std::pair<TimeLaw, std::vector<StartOutcome>> solve_time_law(const Discretisation& discretisation,
                                                             const SolveSettings& settings,
                                                             double last_time,
                                                             std::vector<StartOutcome> starts) {
  Windows windows(discretisation, settings);
  for (int s = 0; s < std::ssize(starts); ++s) {
    StartOutcome& start = starts[s];
    for (const double level : quantile_levels)
      start.quantiles.push_back({level, windows.quantile(s, start, level, last_time)});
    start.survival.assign(settings.times.size(), {1, 0});
    for (int k = 0; k < std::ssize(start.exits); ++k) {
      const std::vector<Estimate>& by_time = start.exits[k].by_time = windows.by_time(s, k);
      for (std::size_t t = 0; t < by_time.size(); ++t) {
        start.survival[t].value -= by_time[t].value;
        start.survival[t].error += by_time[t].error;
      }
    }
  }
  return {std::move(windows).law(), std::move(starts)};
}

}  // namespace dynkin::backward
