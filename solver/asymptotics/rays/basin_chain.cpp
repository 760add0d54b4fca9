#include "solver/asymptotics/rays/basin_chain.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace dynkin::rays {

namespace {

/// An answer is undefined if an unknown rate could change it by this share.
constexpr double spoiling_change = 0.02;
/// A doubt is reported from this share of the mean time on.
constexpr double notable_doubt = 0.2;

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

/// With one passage's rate moved by its error, to either side.
std::vector<double> answers_of(const std::vector<std::vector<Passage>>& passages,
                               std::size_t exit_count, const Passage* moved = nullptr,
                               double shift = 0) {
  LogRates rates(passages.size(), std::vector(passages.size() + exit_count, -infinity));
  for (std::size_t i = 0; i < passages.size(); ++i) {
    for (const Passage& passage : passages[i]) {
      double& rate = rates[i][passage.basin.value_or(passages.size() + passage.exit.value_or(0))];
      rate = log_sum(rate, log_rate_of(passage).value + (&passage == moved ? shift : 0));
    }
  }
  return eliminated(std::move(rates), log_sum);
}

}  // namespace

double time_exponent(std::vector<std::vector<double>> actions) {
  for (std::vector<double>& row : actions) {
    for (double& action : row) action = -action;
  }
  return eliminated(std::move(actions), [](double a, double b) { return std::max(a, b); }).back();
}

ExitLaw exit_law(const std::vector<std::vector<Passage>>& passages, std::size_t exit_count) {
  const auto undefined = [&](const std::string& reason) {
    return ExitLaw{{}, std::vector<Estimate>(exit_count), "the rays give no mean time: " + reason};
  };
  std::vector<const Passage*> all;
  for (const std::vector<Passage>& from_one : passages) {
    for (const Passage& passage : from_one) {
      if ((!passage.exit && !passage.basin) || !std::isfinite(log_rate_of(passage).value))
        return undefined(passage.rate.doubt.reason);
      all.push_back(&passage);
    }
  }
  const std::vector<double> logs = answers_of(passages, exit_count);
  if (!std::isfinite(logs.back()))
    return undefined("from one of the attractors, no ray leads to an exit");

  std::vector<double> errors(logs.size());
  std::vector<Doubt> spoilers(logs.size());
  Doubt doubt;
  for (const Passage* passage : all) {
    const double error = log_rate_of(*passage).error;
    const std::vector<double> lower = answers_of(passages, exit_count, passage, -error);
    const std::vector<double> upper = answers_of(passages, exit_count, passage, error);
    for (std::size_t k = 0; k < logs.size(); ++k) {
      if (logs[k] == -infinity) continue;
      const double change = std::max(std::abs(lower[k] - logs[k]), std::abs(upper[k] - logs[k]));
      errors[k] += change;
      if (!passage->rate.is_known() && change > spoiling_change)
        spoilers[k] = greater_doubt(spoilers[k], {change, passage->rate.doubt.reason});
    }
    if (!passage->rate.is_known()) continue;
    const Doubt& own = passage->rate.doubt;
    const double moved = answers_of(passages, exit_count, passage, own.size).back();
    doubt = greater_doubt(doubt, {std::abs(moved - logs.back()), own.reason});
  }
  if (std::ranges::any_of(all, &Passage::shared))
    std::fill_n(spoilers.begin(), exit_count, Doubt{infinity, "paths leave where exits meet"});

  ExitLaw law{{logs.back(), errors.back()}, std::vector<Estimate>(exit_count), ""};
  if (doubt.size > notable_doubt)
    law.remark = "the mean time is rough at this noise: " + doubt.reason;
  for (std::size_t k = 0; k < exit_count; ++k) {
    if (spoilers[k].size == 0) {
      law.shares[k] = {std::exp(logs[k]), std::exp(logs[k]) * std::expm1(errors[k])};
    } else if (law.remark.find("share") == std::string::npos) {
      law.remark += fmt::format("{}not every exit has a share: {}",
                                law.remark.empty() ? "" : "; and ", spoilers[k].reason);
    }
  }
  if (spoilers.back().size > 0) {
    law.log_mean_time = {};
    law.remark = undefined(spoilers.back().reason).remark;
  }
  return law;
}

}  // namespace dynkin::rays
