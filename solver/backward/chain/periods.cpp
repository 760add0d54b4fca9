#include "solver/backward/chain/periods.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <numeric>

#include "solver/backward/chain/lattice_lines.hpp"

namespace dynkin::backward {

namespace {

/// Only the fastest jumps can outpace the damping by all the others.
constexpr std::size_t most_carriers = 4;
/// Beyond this many classes, only the longest waves are tried, which are damped least.
constexpr long most_waves = 64;

struct Jump {
  std::array<long, 2> change;  // in steps
  double rate;
};
using Periods = std::array<long, 2>;

Periods combined(const Periods& a, const Periods& b) {
  const auto multiple = [&](int axis) {
    return std::min(std::lcm(a[axis], b[axis]), longest_period);
  };
  return {multiple(0), multiple(1)};
}

/// Of the wave 2 pi k / classes, if it counts beside jumps of the rate `carrying`.
Periods periods_if_weak(std::span<const Jump> jumps, const std::array<long, 2>& k, long classes,
                        double carrying) {
  double damping = 0;
  for (const auto& [change, rate] : jumps) {
    const long phase = (k[0] * change[0] + k[1] * change[1]) % classes;
    damping += rate * (1 - std::cos(2 * std::numbers::pi * phase / classes));
  }
  if (!(damping < weak_damping * carrying)) return {1, 1};
  return {classes / std::gcd(k[0], classes), classes / std::gcd(k[1], classes)};
}

/// The waves that one jump leaves alone on an axis, and those that two leave alone in the plane.
Periods periods_at(std::span<const Jump> jumps) {
  Periods periods{1, 1};
  const auto try_wave = [&](const std::array<long, 2>& k, long classes, double carrying) {
    periods = combined(periods, periods_if_weak(jumps, k, classes, carrying));
  };
  for (const int axis : {0, 1}) {
    for (const auto& [change, rate] : jumps) {
      const long classes = std::abs(change[axis]);
      for (long k = 1; 2 * k <= classes && k < most_waves; ++k)
        try_wave({axis == 0 ? k : 0, axis == 1 ? k : 0}, classes, rate);
    }
  }
  for (std::size_t b = 1; b < std::min(jumps.size(), most_carriers); ++b) {
    for (std::size_t a = 0; a < b; ++a) {
      const auto &p = jumps[a].change, &q = jumps[b].change;
      const long classes = std::abs(p[0] * q[1] - p[1] * q[0]);
      const long most = std::min(classes, most_waves / 8);
      for (long n = 1; n < most * most; ++n) {
        const long i = n / most;
        const long j = n % most;
        try_wave({(i * q[1] - j * p[1]) % classes, (j * p[0] - i * q[0]) % classes}, classes,
                 jumps[b].rate);
      }
    }
  }
  return periods;
}

}  // namespace

GridIndex lattice_periods(const Region& region, const GradedLattice& lattice) {
  const LatticeLines lines(region, lattice);
  const std::vector<Event>& events = region.problem().model.events;
  const GridIndex stride{1 + lattice.nodes()[0] / 30, 1 + lattice.nodes()[1] / 30};
  Periods periods{1, 1};
  lattice.all().for_each([&](const GridIndex& node) {
    if (node[0] % stride[0] != 0 || node[1] % stride[1] != 0 || lines.kind(node) != StateKind::free)
      return;
    std::map<std::array<long, 2>, double> rates;
    for (std::size_t e = 0; e < events.size(); ++e) {
      const PlanePoint change = plane_change(events[e]);
      const double rate = lines.rates(node)[e];
      if (rate > 0)
        rates[{std::lround(change[0] / lattice.step[0]),
               std::lround(change[1] / lattice.step[1])}] += rate;
    }
    std::vector<Jump> jumps;
    for (const auto& [change, rate] : rates) jumps.push_back({change, rate});
    std::ranges::sort(jumps, std::greater(), &Jump::rate);
    periods = combined(periods, periods_at(jumps));
  });
  return {static_cast<int>(periods[0]), static_cast<int>(periods[1])};
}

}  // namespace dynkin::backward
