#include "solver/asymptotics/rays/basin_chain.hpp"

#include <algorithm>
#include <cmath>

#include "solver/asymptotics/rays/passages.hpp"

namespace dynkin::rays {

namespace {

/// An answer is undefined if an unknown rate could change it by this share.
constexpr double spoiling_change = 0.02;
/// A doubt is reported from this share of the mean time on.
constexpr double notable_doubt = 0.15;

using Chain = std::vector<std::vector<Passage>>;
using LogRates = std::vector<std::vector<double>>;

/// A row holds the rates to the attractors, then to the exits. Returns the logarithms of the exits'
/// shares, then that of the mean time.
std::vector<double> eliminated(LogRates rates, double (*sum)(double, double)) {
  // Attractor i obeys (sum over j of r_ij) T_i = exp(delay_i) + sum over j of r_ij T_j.
  const std::size_t count = rates.size();
  std::vector<double> delay(count, 0);
  double total = -infinity;
  for (std::size_t k = count; k-- > 0;) {
    total = -infinity;
    for (std::size_t j = 0; j < rates[k].size(); ++j) {
      if (j < k || j >= count) total = sum(total, rates[k][j]);
    }
    if (total == -infinity) break;
    for (std::size_t i = 0; i < k; ++i) {
      const double detour = rates[i][k] - total;
      delay[i] = sum(delay[i], detour + delay[k]);
      for (std::size_t j = 0; j < rates[k].size(); ++j) {
        if (j != k) rates[i][j] = sum(rates[i][j], detour + rates[k][j]);
      }
    }
  }
  std::vector<double> answers(rates[0].begin() + static_cast<std::ptrdiff_t>(count),
                              rates[0].end());
  answers.push_back(delay[0]);
  for (double& answer : answers) answer -= total;
  return answers;
}

/// An unknown prefactor is taken as the well's own rate, within a wide factor.
Estimate log_rate_of(const Passage& passage) {
  const EscapeRate& rate = passage.rate;
  if (rate.is_known()) return rate.log;
  return {std::log(passage.relaxation) - rate.action, std::log(10 * (1 + rate.action))};
}

/// As `eliminated` gives them, with the logarithm of one passage's rate shifted.
std::vector<double> answers_of(const Chain& passages, std::size_t exit_count,
                               const Passage* moved = nullptr, double shift = 0) {
  LogRates rates(passages.size(), std::vector(passages.size() + exit_count, -infinity));
  for (std::size_t i = 0; i < passages.size(); ++i) {
    for (const Passage& passage : passages[i]) {
      double& rate = rates[i][passage.basin.value_or(passages.size() + passage.exit.value_or(0))];
      rate = log_sum(rate, log_rate_of(passage).value + (&passage == moved ? shift : 0));
    }
  }
  return eliminated(std::move(rates), log_sum);
}

struct LogAnswer {
  Estimate log;
  Doubt spoiler;  ///< the unknown rate that could change it most, if that is too much
};

std::vector<LogAnswer> answers_with_errors(const Chain& chain,
                                           const std::vector<const Passage*>& all,
                                           std::size_t exit_count) {
  std::vector<LogAnswer> answers;
  for (const double log : answers_of(chain, exit_count)) answers.push_back({{log, 0}, {}});
  for (const Passage* passage : all) {
    const double error = log_rate_of(*passage).error;
    const std::vector<double> lower = answers_of(chain, exit_count, passage, -error);
    const std::vector<double> upper = answers_of(chain, exit_count, passage, error);
    for (std::size_t k = 0; k < answers.size(); ++k) {
      auto& [log, spoiler] = answers[k];
      if (log.value == -infinity) continue;
      const double change =
          std::max(std::abs(lower[k] - log.value), std::abs(upper[k] - log.value));
      log.error += change;
      if (!passage->rate.is_known() && change > spoiling_change)
        spoiler = greater_doubt(spoiler, {change, passage->rate.doubt.reason});
    }
  }
  return answers;
}

/// What the doubts about the rates do to the mean time, with the reason of the greatest.
Doubt time_doubt(const Chain& chain, const std::vector<const Passage*>& all,
                 std::size_t exit_count) {
  const double log_time = answers_of(chain, exit_count).back();
  Doubt greatest;
  double sum = 0;
  for (const Passage* passage : all) {
    if (!passage->rate.is_known()) continue;
    const Doubt& own = passage->rate.doubt;
    const double change =
        std::abs(answers_of(chain, exit_count, passage, own.size).back() - log_time);
    greatest = greater_doubt(greatest, {change, own.reason});
    sum += change;
  }
  return {sum, greatest.reason};
}

}  // namespace

double time_exponent(std::vector<std::vector<double>> actions) {
  for (std::vector<double>& row : actions) {
    for (double& action : row) action = -action;
  }
  return eliminated(std::move(actions), [](double a, double b) { return std::max(a, b); }).back();
}

WeakNoiseLaw exit_law(const Chain& chain, const std::vector<ExitAction>& exits) {
  const std::size_t count = exits.size();
  WeakNoiseLaw law{{}, std::vector<Estimate>(count), "the rays give no mean time: "};
  std::vector<const Passage*> all;
  for (const std::vector<Passage>& from_one : chain) {
    for (const Passage& passage : from_one) all.push_back(&passage);
  }
  const auto is_unbounded = [](const Passage* passage) {
    return (!passage->exit && !passage->basin) || !std::isfinite(log_rate_of(*passage).value);
  };
  if (const auto fatal = std::ranges::find_if(all, is_unbounded); fatal != all.end()) {
    law.remark += (*fatal)->rate.doubt.reason;
    return law;
  }
  std::vector<LogAnswer> answers = answers_with_errors(chain, all, count);
  const LogAnswer& time = answers.back();
  if (!std::isfinite(time.log.value)) {
    law.remark += "from one of the attractors, no ray leads to an exit";
    return law;
  }

  std::string lack;
  for (std::size_t k = 0; k < count; ++k) {
    auto& [log, spoiler] = answers[k];
    if (log.value == -infinity && !std::isinf(exits[k].action.value))
      spoiler = {infinity, unsolved_ray};
    if (std::ranges::any_of(all, &Passage::shared))
      spoiler = {infinity, "paths leave where exits meet"};
    if (spoiler.size > 0)
      lack = spoiler.reason;
    else
      law.shares[k] = {std::exp(log.value), std::exp(log.value) * std::expm1(log.error)};
  }
  if (time.spoiler.size > 0) {
    law.remark += time.spoiler.reason;
    return law;
  }
  law.log_mean_time = time.log;
  const Doubt doubt = time_doubt(chain, all, count);
  law.remark =
      doubt.size > notable_doubt ? "the mean time is rough at this noise: " + doubt.reason : "";
  if (!lack.empty())
    law.remark +=
        (law.remark.empty() ? "" : "; and ") + ("not every exit has a probability: " + lack);
  return law;
}

}  // namespace dynkin::rays
