#include "solver/backward/chain/periods.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <numeric>

#include "models/geometry/jumps.hpp"
#include "models/geometry/staircases.hpp"
#include "models/geometry/switches.hpp"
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

/// A rate and a change on each axis, for each jump that can keep a residue. A random jump counts
/// as steps of its scale. One that grows with the state keeps none.
Tape stride_tape(const Case& problem) {
  std::vector<Expression> outputs;
  for (const Event& event : problem.model.events) {
    Expression rate = geometry::allowed_rate(problem, event);
    const PlanePoint fixed = plane_change(event);
    PlaneVectorFormula change{fixed[0], fixed[1]};
    for (std::size_t axis = 0; axis < event.varying.size(); ++axis) {
      const Law& law = event.varying[axis];
      const Expression stride = law.is_random() ? law.scale : law.mean();
      for (const int k : {0, 1})
        rate = rate * Expression::make(Op::equal, derivative(geometry::unrounded(stride), k), 0);
      if (law.is_random()) {
        outputs.insert(outputs.end(), {rate, axis == 0 ? stride : 0, axis == 1 ? stride : 0});
      } else {
        change[axis] = change[axis] + stride;
      }
    }
    outputs.insert(outputs.end(), {rate, change[0], change[1]});
  }
  return Tape(outputs);
}

}  // namespace

GridIndex lattice_periods(const Region& region, const GradedLattice& lattice) {
  const LatticeLines lines(region, lattice);
  const Tape strides = stride_tape(region.problem());
  const GridIndex stride{1 + lattice.nodes()[0] / 30, 1 + lattice.nodes()[1] / 30};
  Periods periods{1, 1};
  lattice.all().for_each([&](const GridIndex& node) {
    if (node[0] % stride[0] != 0 || node[1] % stride[1] != 0 || lines.kind(node) != StateKind::free)
      return;
    std::map<std::array<long, 2>, double> rates;
    const std::vector<double> values = geometry::levels_at(strides, lattice.point(node));
    for (std::size_t k = 0; k < values.size(); k += 3) {
      if (values[k] > 0)
        rates[{std::lround(values[k + 1] / lattice.step[0]),
               std::lround(values[k + 2] / lattice.step[1])}] += values[k];
    }
    std::vector<Jump> jumps;
    for (const auto& [change, rate] : rates) jumps.push_back({change, rate});
    std::ranges::sort(jumps, std::greater(), &Jump::rate);
    periods = combined(periods, periods_at(jumps));
  });
  return {static_cast<int>(periods[0]), static_cast<int>(periods[1])};
}

}  // namespace dynkin::backward
