#include "models/formulas/gamma_functions.hpp"

#include <boost/math/special_functions/polygamma.hpp>
#include <cmath>

namespace dynkin {

double log_gamma(double x) {
  int sign = 0;
  return lgamma_r(x, &sign);
}

double polygamma(int n, double x) {
  namespace policies = boost::math::policies;
  using Quiet = policies::policy<
      policies::domain_error<policies::ignore_error>, policies::pole_error<policies::ignore_error>,
      policies::overflow_error<policies::ignore_error>,
      policies::evaluation_error<policies::ignore_error>, policies::promote_double<false>>;
  if (!std::isfinite(x)) return x > 0 ? (n == 0 ? x : 0) : NAN;
  return boost::math::polygamma(n, x, Quiet());
}

}  // namespace dynkin
