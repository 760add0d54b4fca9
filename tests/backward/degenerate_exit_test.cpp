// Exits at which the noise vanishes, for every power with which the solution meets them.

#include <random>

#include "tests/backward/checks.hpp"

using namespace dynkin;
using namespace dynkin::backward;
using namespace dynkin::testing;

namespace {

/// The mean time to 0 under the drift k (m - x) and the variance s x. With r = 2 k m / s and
/// z = 2 k x / s, the slope is (2/s) z^-r e^z Gamma(r, z), whose series is integrated term by term.
double square_root_time(double k, double r, double z) {
  double singular = std::tgamma(r) * std::pow(z, 1 - r);
  double regular = z / r;
  double sum = 0;
  for (int n = 1; n < 100; ++n) {
    sum += singular / (n - r) - regular / n;
    singular *= z / n;
    regular *= z / (r + n);
  }
  return sum / k;
}

std::string variance_sde(const std::string& drift, const std::string& variance) {
  return fmt::format("drift = {{ x = '{}' }}, covariance = [['{}']]", drift, variance);
}

}  // namespace

TEST_CASE("square-root noise has honest errors, however barely the exit is attainable") {
  std::mt19937 engine(12);
  const auto log_uniform = [&](double low, double high) {
    return low * std::pow(high / low, static_cast<double>(engine()) / std::mt19937::max());
  };
  for (int trial = 0; trial < 24; ++trial) {
    const double r = 1 - log_uniform(1e-3, 0.95);
    const double k = log_uniform(0.1, 10);
    const double s = log_uniform(0.01, 100);
    const double z = log_uniform(0.01, 5);
    const double tolerance = std::array{1e-3, 1e-6, 1e-8}[trial % 3];
    INFO(fmt::format("r = {}, k = {}, s = {}, z = {}", r, k, s, z));
    const Sketch sketch{
        fmt::format("{}", z * s / (2 * k)),
        variance_sde(fmt::format("{} - {}*x", r * s / 2, k), fmt::format("{}*x", s)),
        "zero = 'x <= 0'",
        {fmt::format("solve.tolerance={}", tolerance)}};
    check_time(outcome_of(sketch).mean_time, square_root_time(k, r, z), tolerance);
  }
}

TEST_CASE("a barely attainable exit may lie away from 0, or beside a second variable") {
  const Sketch sketch =
      GENERATE(Sketch{"2", variance_sde("2*(3 - x) - 1.8", "4*(3 - x)"), "top = 'x >= 3'"},
               Sketch{"0, 1",
                      "drift = { x = '-x', y = '1.8 - 2*y' }, covariance = [[1, 'sqrt(y)'], "
                      "['sqrt(y)', '4*y']]",
                      "zero = 'y <= 0'",
                      {"solve.tolerance=1e-4"}});
  check_time(outcome_of(sketch).mean_time, square_root_time(2, 0.9, 1),
             sketch.read().solve.tolerance);
}

// T = 2 (d - d^(2 - p)) / ((2 - p)(1 - p)) solves d^p T'' = -2 between 0 and 1.
TEST_CASE("a variance that vanishes almost too fast still has its mean time") {
  const double p = GENERATE(1.2, 1.7, 1.9);
  const int side = GENERATE(0, 2);
  const Sketch sketch{fmt::format("{}.3", side),
                      variance_sde("0", fmt::format("(x - {})^{}", side, p)),
                      fmt::format("low = 'x <= {}', high = 'x >= {}'", side, side + 1),
                      {"solve.tolerance=1e-7"}};
  check_time(outcome_of(sketch).mean_time, 2 * (0.3 - std::pow(0.3, 2 - p)) / (2 - p) / (1 - p),
             1e-7);
}
