// The probabilities of the laws on 0, 1, 2, ...: Poisson, binomial, geometric and negative
// binomial.
#pragma once

#include <functional>
#include <vector>

#include "models/law.hpp"
#include "models/state.hpp"
#include "models/summation_rules.hpp"

namespace dynkin {

bool is_count(Law::Kind kind);

/// Such a law before its scale, with valid numbers for the arguments that Law::Kind lists.
struct CountLaw {
  Law::Kind kind = Law::Kind::poisson;
  double a = 0;
  double b = 0;

  double mean() const { return kind == Law::Kind::binomial ? a * b : a; }
  /// The largest count that can occur; it may be infinite.
  double largest() const;
  /// Of the probability of a count from 0 to largest(). It keeps its digits for large counts.
  double log_mass(double count) const;
  /// The probability of count + 1 over that of count.
  double ratio(double count) const;
  /// The counts outside this range have a probability below about `tail` together.
  Range support(double tail) const;
};

struct Summation {
  double tail = 0;
  /// Whether the function is close to a polynomial of low degree from one count to another.
  std::function<bool(double first, double last)> is_smooth{};
  int period = 1;  ///< it is so on each residue class of this
  /// If not 0, the function has values between counts too, and a smooth stretch takes this many.
  int gauss_points = 0;
  std::size_t most_atoms = 1000000;
};

/// Counts and positive masses that add up to 1, with E f = sum of mass f(count) but for the tail.
/// They are the law's own, except on long stretches on which f is smooth: there a few counts stand
/// for all, to about ten digits. So the cost need not grow with the law's width. Empty if there
/// would be too many.
std::vector<Atom> atoms_of(const CountLaw& law, const Summation& summation);

}  // namespace dynkin
