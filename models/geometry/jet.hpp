#pragma once

namespace dynkin::geometry {

/// A function's value and first two derivatives at a point.
struct Jet {
  double value = 0;
  double first = 0;
  double second = 0;
};

inline Jet operator+(const Jet& a, const Jet& b) {
  return {a.value + b.value, a.first + b.first, a.second + b.second};
}

inline Jet operator*(double factor, const Jet& a) {
  return {factor * a.value, factor * a.first, factor * a.second};
}

/// f(g(x)), from f at g(x) and g at x.
inline Jet compose(const Jet& f, const Jet& g) {
  return {f.value, f.first * g.first, f.second * g.first * g.first + f.first * g.second};
}

}  // namespace dynkin::geometry
