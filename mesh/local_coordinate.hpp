// Interpolation on unevenly spaced nodes, by polynomials in t = log(1 + bend * s) / bend, where s
// is the offset from a point. The bend puts three of the nodes at equal steps of t, so t is linear
// on even nodes and the logarithm on geometric ones.
//
// Weights are long doubles: among 1e12 individuals, the noise of births and deaths is what is left
// when their weights cancel to eleven digits.
#pragma once

#include <array>
#include <span>

namespace dynkin::mesh {

inline constexpr int widest_interpolation = 17;
using LongWeights = std::array<long double, widest_interpolation>;

class LocalCoordinate {
 public:
  LocalCoordinate() = default;
  /// From three ascending offsets, the first and last of which enclose 0 and all that are used.
  /// Rounding the nodes to states can make the two gaps differ by `rounding`. That much is no bend,
  /// since it would be the same on every lattice, and so would its error.
  LocalCoordinate(double first, double middle, double last, double rounding = 0);

  long double at(double offset) const;
  double bend() const { return static_cast<double>(bend_); }  ///< -t'' at 0, where t' = 1

  /// Of the values at these offsets, for the value at 0.
  LongWeights interpolation(std::span<const double> offsets) const;

  /// What the slope at 0, which is one of the offsets, gains when the point `omitted` is left out
  /// of the polynomial: a multiple of the highest divided difference.
  LongWeights slope_change(std::span<const double> offsets, std::size_t omitted) const;

 private:
  long double bend_ = 0;
};

}  // namespace dynkin::mesh
