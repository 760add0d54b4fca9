#include "models/law.hpp"

namespace dynkin {

Expression Law::mean() const {
  const auto& [a, b] = arguments;
  if (kind == Kind::uniform) return scale * (0.5 * (a + b));
  return scale * (kind == Kind::binomial ? a * b : a);
}

Expression Law::variance() const {
  const auto& [a, b] = arguments;
  const Expression square = scale * scale;
  switch (kind) {
    case Kind::certain: break;
    case Kind::uniform: return square * ((b - a) * (b - a) / 12);
    case Kind::normal: return square * (b * b);
    case Kind::poisson: return square * a;
    case Kind::binomial: return square * (a * b * (1 - b));
    case Kind::geometric: return square * (a * (1 + a));
    case Kind::negative_binomial: return square * (a * (1 + a / b));
  }
  return 0;
}

}  // namespace dynkin
