// A total's formula, and its integral over the time for which a path holds one state. Times are
// those of the model.
//
// If the formula depends on the time, the integral is a sample: the length times the mean of the
// values at the fractions U and 1 - U of it, for a uniform U. That has no bias, whatever the
// formula does, so the spread of the paths covers its error. Where the formula may change by more
// than a factor 2, the time is first cut into pieces, so that no pulse rests on a lucky draw.
#pragma once

#include <span>

#include "models/case.hpp"
#include "solver/monte_carlo/moment.hpp"

namespace dynkin::monte_carlo {

/// The time for which a state is held. `uniform` must not depend on the rest.
template <class Number>
struct Holding {
  Number from;
  Number length;
  Number uniform;
};

struct HeldIntegral {
  Expression value;
  Expression margin;  ///< positive unless the time must be cut into pieces
};

/// In one piece, for the vector loops.
HeldIntegral held_integral(const Expression& formula, const Holding<Expression>& holding);

/// Each value and integral throws InputError where the formula is not a finite number.
class Integrand {
 public:
  /// It refers to `model` and `total`.
  Integrand(const Model& model, const Total& total);

  const Expression& formula() const { return total_->integrand; }
  double at(std::span<const double> point, double time) const;
  double integral(std::span<const double> point, const Holding<double>& holding) const;
  /// NaN unless the bounds show that it converges.
  double integral_to_infinity(std::span<const double> point, double from, double uniform) const;
  /// A bound on its size, in a box whose last range is that of the time.
  double largest_in(const Box& box) const;

 private:
  struct Piece {
    double from;
    double length;
    double least;   ///< a bound on the size of its integral, if its sign is certain
    double spread;  ///< between the bounds on its integral
  };
  Piece bounded(std::span<const double> point, double from, double length) const;
  double sampled(std::span<const double> point, std::vector<Piece> pieces, double uniform) const;
  [[noreturn]] void refuse(std::span<const double> point, double time) const;

  const Model* model_;
  const Total* total_;
  Expression of_moment_;  ///< with the time as its last variable
  Tape value_;
  Tape bounds_;  ///< of a point and two times
};

}  // namespace dynkin::monte_carlo
