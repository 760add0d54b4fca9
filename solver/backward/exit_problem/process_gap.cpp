#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "solver/backward/processes.hpp"

namespace dynkin::backward {

namespace {

/// Absolute for a probability, and as a share of the chain's value for a time.
constexpr double least_reported_gap = 0.01;

/// One quantity from one start, by both processes.
struct Pairing {
  /// The order in which a gap is worth telling. Those of the last rank follow from the others.
  enum class Rank { probability, mean_time, detail };
  Rank rank = Rank::detail;
  bool is_relative = false;
  std::string name;
  Estimate diffusion;
  Estimate chain;
  std::size_t start = 0;

  /// In units of the least that is reported, after the errors; infinite for a difference in kind.
  double gap() const {
    if (std::isnan(diffusion.value) || std::isnan(chain.value)) return 0;
    if (std::isinf(diffusion.value) || std::isinf(chain.value))
      return diffusion.value == chain.value ? 0 : INFINITY;
    const double sure = std::abs(diffusion.value - chain.value) - diffusion.error - chain.error;
    if (!(sure > 0)) return 0;
    return sure / (least_reported_gap * (is_relative ? std::abs(chain.value) : 1));
  }
};

std::vector<Pairing> pairings(const Case& problem, std::size_t start, const StartOutcome& diffusion,
                              const StartOutcome& chain) {
  using enum Pairing::Rank;
  if (diffusion.exits.size() != chain.exits.size()) return {};
  const bool relative = problem.solve.relative;
  std::vector<Pairing> all;
  const auto add = [&](Pairing::Rank rank, bool is_relative, std::string name, Estimate first,
                       Estimate second) {
    all.push_back({rank, is_relative, std::move(name), first, second, start});
  };
  const auto add_by_time = [&](const std::string& what, const std::vector<Estimate>& first,
                               const std::vector<Estimate>& second) {
    for (std::size_t t = 0; t < std::min(first.size(), second.size()); ++t) {
      add(detail, relative, fmt::format("the probability of {} {:g}", what, problem.solve.times[t]),
          first[t], second[t]);
    }
  };
  for (std::size_t k = 0; k < chain.exits.size(); ++k) {
    const std::string& exit = problem.exits[k].name;
    add(probability, relative, "the probability of " + exit, diffusion.exits[k].probability,
        chain.exits[k].probability);
    add(detail, true, "the mean time given " + exit, diffusion.exits[k].mean_time,
        chain.exits[k].mean_time);
    add_by_time(exit + " by time", diffusion.exits[k].by_time, chain.exits[k].by_time);
  }
  // Staying for ever is a difference in kind if only one process can, however rarely.
  const auto never = [](const StartOutcome& outcome) {
    return outcome.never.value_or(std::isnan(outcome.mean_time.value) ? Estimate{} : Estimate{0});
  };
  add(probability, relative || !diffusion.never || !chain.never, "the probability of never leaving",
      never(diffusion), never(chain));
  add(mean_time, true, "the mean time", diffusion.mean_time, chain.mean_time);
  add(detail, true, "the standard deviation of the time", diffusion.sd_time, chain.sd_time);
  add_by_time("being inside at time", diffusion.survival, chain.survival);
  for (std::size_t q = 0; q < std::min(diffusion.quantiles.size(), chain.quantiles.size()); ++q) {
    add(detail, true, fmt::format("the {:g}% quantile of the time", 100 * chain.quantiles[q].level),
        diffusion.quantiles[q].time, chain.quantiles[q].time);
  }
  return all;
}

/// The widest gap in a probability and the widest in a mean time; or else the widest of any.
std::vector<Pairing> worth_telling(std::vector<Pairing> gaps) {
  std::ranges::stable_sort(gaps, std::greater(), &Pairing::gap);
  std::vector<Pairing> told;
  for (const Pairing::Rank rank : {Pairing::Rank::probability, Pairing::Rank::mean_time}) {
    const auto widest = std::ranges::find(gaps, rank, &Pairing::rank);
    if (widest != gaps.end()) told.push_back(*widest);
  }
  if (told.empty()) told.push_back(gaps.front());
  return told;
}

std::string gap_value(const Estimate& estimate) {
  return std::isinf(estimate.value) ? "infinite" : fmt::format("{:.4g}", estimate.value);
}

}  // namespace

std::optional<std::string> process_gap(const Case& problem, std::span<const StartOutcome> diffusion,
                                       std::span<const StartOutcome> chain) {
  std::vector<Pairing> gaps;
  for (std::size_t s = 0; s < std::min(diffusion.size(), chain.size()); ++s) {
    for (Pairing& pairing : pairings(problem, s, diffusion[s], chain[s])) {
      if (pairing.gap() > 1) gaps.push_back(std::move(pairing));
    }
  }
  if (gaps.empty()) return std::nullopt;
  // From a rounded start, part of the gap is the rounding's, so the other starts go first.
  const auto is_rounded = [&](const Pairing& gap) {
    return diffusion[gap.start].at != chain[gap.start].at;
  };
  if (!std::ranges::all_of(gaps, is_rounded)) std::erase_if(gaps, is_rounded);
  std::set<std::size_t> starts;
  for (const Pairing& gap : gaps) starts.insert(gap.start);

  std::string text = "the diffusion differs from the exact chain";
  if (starts.size() > 1) text += fmt::format(" at {} starts", starts.size());
  std::optional<std::size_t> named;
  for (const Pairing& gap : worth_telling(std::move(gaps))) {
    text += named ? "; " : ": ";
    if (std::exchange(named, gap.start) != gap.start) {
      text += "from " + describe_start(problem, gap.start);
      if (is_rounded(gap))
        text += " (the chain from " + describe_point(problem.model, chain[gap.start].at) + ')';
      text += ", ";
    }
    text += fmt::format("{} is {} for the diffusion but {} for the chain", gap.name,
                        gap_value(gap.diffusion), gap_value(gap.chain));
  }
  return text;
}

}  // namespace dynkin::backward
