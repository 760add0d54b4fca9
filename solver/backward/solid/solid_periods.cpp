// Three independent jumps, the rows of J, leave alone the waves exp(i k.n) with J k = 2 pi m for
// whole m. A unit vector among the rows stands for an axis along which the wave is constant.
#include "solver/backward/solid/solid_periods.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "models/geometry/jumps.hpp"
#include "solver/backward/chain/periods.hpp"

namespace dynkin::backward {

namespace {

using WholeVector = Eigen::Matrix<long, 3, 1>;

constexpr std::size_t most_solid_carriers = 6;  // the fastest jumps
constexpr long most_harmonics = 4;              // the longest waves, which are damped least
constexpr int lines_per_sample = 8;

struct SolidJump {
  WholeVector change;  // in steps
  double rate = 0;
};

/// `periods`, with those of the weakly damped waves that three jumps leave alone.
WholeVector with_waves(WholeVector periods, const std::array<SolidJump, 3>& carriers,
                       std::span<const SolidJump> jumps) {
  const auto& [p, q, r] = carriers;
  const long classes = std::abs(p.change.dot(q.change.cross(r.change)));
  const double carrying = std::min({p.rate, q.rate, r.rate});
  const long most = std::min(classes, most_harmonics);
  for (long m = 1; m < most * most * most; ++m) {
    const WholeVector k = m % most * q.change.cross(r.change) +
                          m / most % most * r.change.cross(p.change) +
                          m / most / most * p.change.cross(q.change);
    double damping = 0;
    for (const auto& [change, rate] : jumps)
      damping += rate * (1 - std::cos(2 * std::numbers::pi * (k.dot(change) % classes) / classes));
    for (int axis = 0; axis < 3 && damping < weak_damping * carrying; ++axis) {
      periods[axis] =
          std::min(std::lcm(periods[axis], classes / std::gcd(k[axis], classes)), longest_period);
    }
  }
  return periods;
}

WholeVector with_waves(WholeVector periods, std::vector<SolidJump> jumps) {
  std::ranges::sort(jumps, std::greater(), &SolidJump::rate);
  std::vector<SolidJump> rows = jumps;
  rows.resize(std::min(rows.size(), most_solid_carriers));
  for (int axis = 0; axis < 3; ++axis) rows.push_back({WholeVector::Unit(axis), INFINITY});
  for (std::size_t c = 2; c < rows.size(); ++c) {
    for (std::size_t b = 1; b < c; ++b) {
      for (std::size_t a = 0; a < b; ++a)
        periods = with_waves(periods, {rows[a], rows[b], rows[c]}, jumps);
    }
  }
  return periods;
}

std::vector<SolidJump> jumps_with(const Model& model, const SolidGrid& lattice,
                                  std::span<const double> rates) {
  std::vector<SolidJump> jumps;
  for (std::size_t e = 0; e < rates.size(); ++e) {
    if (!(rates[e] > 0)) continue;
    WholeVector change;
    for (int axis = 0; axis < 3; ++axis)
      change[axis] = model.events[e].change[axis] / lattice.axes[axis].step;
    const auto known = std::ranges::find(jumps, change, &SolidJump::change);
    (known != jumps.end() ? *known : jumps.emplace_back(SolidJump{change})).rate += rates[e];
  }
  return jumps;
}

}  // namespace

SolidIndex solid_periods(const SolidRegion& region, const SolidGrid& lattice) {
  const Case& problem = *region.problem;
  const Tape tape = geometry::allowed_rates(problem);
  const ExitTest exits(problem.exits);
  std::vector<double> rates(tape.output_count());
  WholeVector periods = WholeVector::Ones();
  for (int row = 0; row < lattice.rows(); ++row) {
    const SolidIndex node = lattice.node(row);
    const auto is_sampled = [&](int axis) {
      return node[axis] % (1 + lattice.axes[axis].count() / lines_per_sample) == 0;
    };
    if (!is_sampled(0) || !is_sampled(1) || !is_sampled(2) || exits.any(lattice.point(node)))
      continue;
    tape.evaluate(lattice.point(node), rates);
    periods = with_waves(periods, jumps_with(problem.model, lattice, rates));
  }
  return {static_cast<int>(periods[0]), static_cast<int>(periods[1]), static_cast<int>(periods[2])};
}

}  // namespace dynkin::backward
