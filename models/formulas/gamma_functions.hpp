#pragma once

namespace dynkin {

/// log |Gamma(x)|. Unlike std::lgamma, it is safe from several threads.
double log_gamma(double x);

/// Its derivative of the order n + 1; NaN at a pole.
double polygamma(int n, double x);

}  // namespace dynkin
