#include "models/summation_rules.hpp"

#include <algorithm>
#include <cmath>

namespace dynkin {

namespace {

/// The Gauss-Legendre points in (0, 1); the others are their negatives.
constexpr std::array<double, whole_rule_size / 2> gauss_points{
    0.1252334085, 0.3678314990, 0.5873179543, 0.7699026742, 0.9041172564, 0.9815606342};

/// Of monic orthogonal polynomials: p[n + 1] = (x - shift) p[n] - drop p[n - 1].
struct Recurrence {
  double shift = 0;
  double drop = 0;
  double norm = 0;  // the mean square of p[n]
};

/// By Stieltjes's procedure, for atoms in [0, 1]. It ends early where round-off would take over.
std::vector<Recurrence> recurrence_of(std::span<const Atom> atoms, int degree) {
  constexpr double least_drop = 1e-20;
  std::vector<Recurrence> terms;
  std::vector<double> before(atoms.size());
  std::vector<double> now(atoms.size(), 1);
  while (std::ssize(terms) < degree) {
    double norm = 0;
    double moment = 0;
    for (std::size_t k = 0; k < atoms.size(); ++k) {
      norm += atoms[k].mass * now[k] * now[k];
      moment += atoms[k].mass * now[k] * now[k] * atoms[k].count;
    }
    const Recurrence term{moment / norm, terms.empty() ? 1 : norm / terms.back().norm, norm};
    if (!(term.drop > least_drop)) break;
    terms.push_back(term);
    for (std::size_t k = 0; k < atoms.size(); ++k)
      before[k] = (atoms[k].count - term.shift) * now[k] - term.drop * before[k];
    before.swap(now);
  }
  return terms;
}

struct PolynomialValue {
  double value = 1;
  double slope = 0;
  double christoffel = 0;  // the sum of the lower ones' normalised squares
};

PolynomialValue last_polynomial(std::span<const Recurrence> terms, double x) {
  PolynomialValue before{0};
  PolynomialValue now;
  for (const auto& [shift, drop, norm] : terms) {
    const PolynomialValue next{(x - shift) * now.value - drop * before.value,
                               (x - shift) * now.slope + now.value - drop * before.slope,
                               now.christoffel + now.value * now.value / norm};
    before = now;
    now = next;
  }
  return now;
}

/// Newton's method falls monotonically to the largest root that has not been divided out.
double next_root(std::span<const Recurrence> terms, std::span<const Atom> found) {
  constexpr int most_steps = 200;
  double x = 2;
  for (int k = 0; k < most_steps; ++k) {
    const PolynomialValue here = last_polynomial(terms, x);
    double poles = 0;
    for (const Atom& root : found) poles += 1 / (x - root.count);
    const double step = here.value / (here.slope - here.value * poles);
    x -= step;
    if (std::abs(step) < 1e-13) break;
  }
  return x;
}

}  // namespace

// By symmetry only even degrees need a condition. They are the sums of Gram's polynomials, which
// are orthogonal on those counts.
std::array<Atom, whole_rule_size> whole_rule(double length) {
  constexpr int half = whole_rule_size / 2;
  std::array<Atom, whole_rule_size> rule;
  std::array<std::array<double, half + 1>, half> system{};
  for (int j = 0; j < half; ++j) {
    const double count = std::round((length - 1 + gauss_points[j] * length) / 2);
    rule[half + j].count = count;
    rule[half - 1 - j].count = length - 1 - count;
    const double x = (2 * count + 1 - length) / length;
    double before = 0;
    double gram = 1;
    for (int n = 0; n < whole_rule_size; ++n) {
      if (n % 2 == 0) system[n / 2][j] = gram;
      const double next =
          x * gram - n * n * (1 - n * n / length / length) / (4 * n * n - 1) * before;
      before = gram;
      gram = next;
    }
  }
  system[0][half] = length / 2;
  for (int j = 0; j < half; ++j) {  // the leading minors of a Vandermonde matrix do not vanish
    for (int i = 0; i < half; ++i) {
      const double factor = i == j ? 0 : system[i][j] / system[j][j];
      for (int k = j; k <= half; ++k) system[i][k] -= factor * system[j][k];
    }
  }
  for (int j = 0; j < half; ++j)
    rule[half + j].mass = rule[half - 1 - j].mass = system[j][half] / system[j][j];
  return rule;
}

std::vector<Atom> gauss_rule(std::span<const Atom> atoms, int points) {
  const auto [first, last] = std::ranges::minmax(atoms, {}, &Atom::count);
  const double length = last.count - first.count;
  const double heaviest = std::ranges::max(atoms, {}, &Atom::mass).mass;
  if (std::ssize(atoms) <= points || !(heaviest > 0)) return {atoms.begin(), atoms.end()};
  std::vector<Atom> unit;
  unit.reserve(atoms.size());
  for (const auto& [count, mass] : atoms)
    unit.push_back({(count - first.count) / length, mass / heaviest});
  const std::vector<Recurrence> terms = recurrence_of(unit, points);
  std::vector<Atom> rule;
  while (rule.size() < terms.size()) {
    const double root = next_root(terms, rule);
    rule.push_back({root, 1 / last_polynomial(terms, root).christoffel});
  }
  for (auto& [count, mass] : rule) {
    count = first.count + length * std::clamp(count, 0.0, 1.0);
    mass *= heaviest;
  }
  return rule;
}

}  // namespace dynkin
