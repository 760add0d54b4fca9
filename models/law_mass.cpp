// Masses are in saddle-point form (Loader 2000), in which no large logarithms cancel.
#include "models/law_mass.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace dynkin {

namespace {

/// log(x!) - (x log x - x), for x >= 0.
double stirling_remainder(double x) {
  constexpr double least_for_series = 20;
  if (x == 0) return 0;
  if (x < least_for_series) return std::log(std::tgamma(x + 1)) - x * std::log(x) + x;
  const double s = 1 / (x * x);
  return std::log(2 * std::numbers::pi * x) / 2 +
         (1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s * (1.0 / 1680 - s / 1188)))) / x;
}

double log_poisson(double x, double mean) {
  if (x == 0) return -mean;
  const double excess = x - mean;
  const double log_ratio = 2 * x > mean ? std::log1p(excess / mean) : std::log(x / mean);
  return excess - x * log_ratio - stirling_remainder(x);
}

/// Two Poisson counts, given their sum.
double log_binomial(double successes, double failures, double p, double q) {
  const double n = successes + failures;
  return log_poisson(successes, n * p) + log_poisson(failures, n * q) + stirling_remainder(n);
}

double dispersion_of(const CountLaw& law) { return law.kind == Law::Kind::geometric ? 1 : law.b; }

/// Doubles do not tell larger counts apart. Only the search for infinite tails goes there.
constexpr double largest_count = 1e15;
/// The logarithm of the mass may change by about this much under one whole rule.
constexpr double most_e_folds = 4;
/// A Gauss rule leaves out the masses that lie this far below its largest, for each of its points.
constexpr double e_folds_per_point = 6;

/// The last count from `kept` towards `limit` whose log_mass is at least `least`; the masses fall.
double last_above(const CountLaw& law, double kept, double limit, double least) {
  const double way = limit < kept ? -1 : 1;
  const auto is_kept = [&](double count) {
    return count != kept && way * count <= way * limit && law.log_mass(count) >= least;
  };
  if (std::isfinite(limit) && is_kept(limit)) return limit;
  double stride = std::ceil(shortest_whole_rule + std::sqrt(law.mean()));
  for (; is_kept(kept + way * stride); stride *= 2) kept += way * stride;
  while (stride > 1) {
    stride = std::ceil(stride / 2);
    if (is_kept(kept + way * stride)) kept += way * stride;
  }
  return kept;
}

/// The mass is singular just beyond 0 and the largest count, and steep in the tails.
bool has_smooth_mass(const CountLaw& law, double first, double last) {
  const double length = last - first;
  if (length > law.largest() - last || (length > first && law.kind != Law::Kind::geometric))
    return false;
  const double slope =
      std::max(std::abs(std::log(law.ratio(first))), std::abs(std::log(law.ratio(last))));
  return slope * length <= most_e_folds;
}

/// With the law's mean and variance.
std::vector<Atom> two_atoms(const CountLaw& law) {
  const double mean = law.mean();
  const double excess = Law{law.kind, {law.a, law.b}}.variance().value() / mean;
  if (excess > mean)
    return {{0, 1 / (1 + mean / excess)}, {mean + excess, 1 / (1 + excess / mean)}};
  const double sd = std::sqrt(excess) * std::sqrt(mean);
  return {{mean - sd, 0.5}, {mean + sd, 0.5}};
}

void add_whole_atoms(const CountLaw& law, double first, double last, const Summation& summation,
                     std::vector<Atom>& atoms) {
  if (atoms.size() > summation.most_atoms) return;
  const double length = last - first + 1;
  const int period = summation.period;
  const auto is_smooth = [&] {
    if (last > largest_count && length < first) return true;
    return summation.is_smooth && has_smooth_mass(law, first, last) &&
           summation.is_smooth(first, last);
  };
  if (length >= shortest_whole_rule * period && is_smooth()) {
    for (int residue = 0; residue < period; ++residue) {
      for (const auto& [step, weight] : whole_rule(std::ceil((length - residue) / period))) {
        const double count = first + residue + period * step;
        atoms.push_back({count, weight * std::exp(law.log_mass(count))});
      }
    }
  } else if (length >= 2 * shortest_whole_rule) {
    const double middle = first + std::floor(length / 2);
    add_whole_atoms(law, first, middle - 1, summation, atoms);
    add_whole_atoms(law, middle, last, summation, atoms);
  } else {
    double mass = std::exp(law.log_mass(first));
    for (int k = 0; k < length; ++k) {
      atoms.push_back({first + k, mass});
      mass *= law.ratio(first + k);
    }
  }
}

void add_gauss_atoms(const CountLaw& law, double first, double last, const Summation& summation,
                     std::vector<Atom>& atoms) {
  const double length = last - first + 1;
  if (atoms.size() > summation.most_atoms) return;
  if (length <= 2 * summation.gauss_points || first > largest_count)
    return add_whole_atoms(law, first, last, {}, atoms);
  if (!summation.is_smooth(first, last)) {
    const double middle = first + std::floor(length / 2);
    add_gauss_atoms(law, first, middle - 1, summation, atoms);
    return add_gauss_atoms(law, middle, last, summation, atoms);
  }
  const double middle = std::clamp(std::round(law.mean()), first, last);
  const double least = law.log_mass(middle) - e_folds_per_point * summation.gauss_points;
  std::vector<Atom> whole;
  add_whole_atoms(law, last_above(law, middle, first, least), last_above(law, middle, last, least),
                  {0, [](double, double) { return true; }}, whole);
  std::ranges::copy(gauss_rule(whole, summation.gauss_points), std::back_inserter(atoms));
}

}  // namespace

bool is_count(Law::Kind kind) {
  return kind != Law::Kind::certain && kind != Law::Kind::uniform && kind != Law::Kind::normal;
}

double CountLaw::largest() const {
  if (mean() == 0) return 0;
  return kind == Law::Kind::binomial ? a : INFINITY;
}

double CountLaw::log_mass(double count) const {
  if (kind == Law::Kind::poisson) return log_poisson(count, a);
  if (kind == Law::Kind::binomial) return log_binomial(count, a - count, b, 1 - b);
  const double k = dispersion_of(*this);
  return log_binomial(k, count, k / (k + a), a / (k + a)) - std::log1p(count / k);
}

double CountLaw::ratio(double count) const {
  if (kind == Law::Kind::poisson) return a / (count + 1);
  if (kind == Law::Kind::binomial) return (a - count) * b / ((count + 1) * (1 - b));
  const double k = dispersion_of(*this);
  return (count + k) * a / ((count + 1) * (k + a));
}

Range CountLaw::support(double tail) const {
  if (mean() == 0 || (kind == Law::Kind::binomial && b == 1)) return {mean(), mean()};
  // A tail weighs as much as its first mass times the length over which the masses decay.
  const bool is_wide = kind == Law::Kind::geometric || kind == Law::Kind::negative_binomial;
  const double decay = 1 + std::sqrt(mean()) + (is_wide ? a / dispersion_of(*this) : 0);
  const double least = std::log(tail / decay);
  const double middle = std::round(mean());
  return {last_above(*this, middle, 0, least), last_above(*this, middle, largest(), least)};
}

std::vector<Atom> atoms_of(const CountLaw& law, const Summation& summation) {
  if (law.mean() > largest_count / 2) return two_atoms(law);
  const auto [first, last] = law.support(summation.tail);
  if (first == last) return {{first, 1}};
  std::vector<Atom> atoms;
  (summation.gauss_points > 0 ? add_gauss_atoms : add_whole_atoms)(law, first, last, summation,
                                                                   atoms);
  if (atoms.size() > summation.most_atoms) return {};
  double total = 0;
  for (const Atom& atom : atoms) total += atom.mass;
  for (Atom& atom : atoms) atom.mass /= total;
  return atoms;
}

}  // namespace dynkin
