#include "solver/backward/diffusion/kink_filter.hpp"

#include <algorithm>
#include <cmath>

#include "mesh/gauss.hpp"
#include "models/geometry/bisection.hpp"
#include "models/geometry/switches.hpp"

namespace dynkin::backward {

namespace {

constexpr int kernel_reach = 2;

double cubic_kernel(double offset) {
  const double t = std::abs(offset);
  return t < 1 ? (1 - t * t) * (2 - t) / 2 : (1 - t) * (2 - t) * (3 - t) / 6;
}

}  // namespace

KinkFilter::KinkFilter(const Region& region, const Grid& grid, const Patch& patch)
    : region_(region),
      grid_(grid),
      levels_(geometry::switch_levels(region.problem())),
      has_staircase_(std::ranges::any_of(geometry::coefficient_switches(region.problem().model),
                                         &geometry::Switch::repeats)),
      patch_(patch.grown(kernel_reach, kernel_reach, {grid[0].cells() + 1, grid[1].cells() + 1})) {
  signs_.reserve(patch_.size());
  patch_.for_each([&](const GridIndex& node) {
    signs_.push_back(geometry::sign_hash(levels_, along(node, 0, 0)));
  });
}

PlanePoint KinkFilter::along(const GridIndex& node, int axis, double offset) const {
  PlanePoint point{grid_[0].nodes()[node[0]], grid_[1].nodes()[node[1]]};
  point[axis] = grid_[axis].position(node[axis] + offset);
  return point;
}

/// -1 if no kink is within reach on that line, or if a side is.
int KinkFilter::steepest_axis(const GridIndex& node) const {
  const auto has_room = [&](int axis) {
    return std::min(node[axis], grid_[axis].cells() - node[axis]) > kernel_reach;
  };
  const auto is_crossed = [&](int axis) {
    GridIndex before = node;
    GridIndex after = node;
    before[axis] -= kernel_reach;
    after[axis] += kernel_reach;
    return has_room(axis) && signs_[patch_.offset(before)] != signs_[patch_.offset(after)];
  };
  if (!is_crossed(0) && !is_crossed(1)) return -1;
  PlanePoint rise{};
  for (const int axis : {0, 1}) {
    if (!is_crossed(axis)) continue;
    const std::vector<double> before =
        geometry::levels_at(levels_, along(node, axis, -kernel_reach));
    const std::vector<double> after = geometry::levels_at(levels_, along(node, axis, kernel_reach));
    for (std::size_t k = 0; k < before.size(); ++k) {
      if ((before[k] > 0) != (after[k] > 0)) rise[axis] += std::abs(after[k] - before[k]);
    }
  }
  return rise[1] > rise[0] ? 1 : 0;
}

/// The offsets between which the kernel and the coefficients are both smooth.
std::vector<double> KinkFilter::breaks(const GridIndex& node, int axis) const {
  std::vector<double> offsets{-2, -1, 0, 1, 2};
  const std::vector<double> first = geometry::levels_at(levels_, along(node, axis, -kernel_reach));
  const std::vector<double> last = geometry::levels_at(levels_, along(node, axis, kernel_reach));
  for (std::size_t k = 0; k < first.size(); ++k) {
    if ((first[k] > 0) == (last[k] > 0)) continue;
    const auto has_turned = [&](double offset) {
      return (geometry::levels_at(levels_, along(node, axis, offset))[k] > 0) != (first[k] > 0);
    };
    offsets.push_back(geometry::bisect({-kernel_reach, kernel_reach}, 52, has_turned).fails);
  }
  std::ranges::sort(offsets);
  return offsets;
}

std::vector<KinkFilter::Sample> KinkFilter::samples(const GridIndex& node) const {
  const int axis = steepest_axis(node);
  if (axis < 0) return {};
  const std::vector<double> offsets = breaks(node, axis);
  const bool divides =
      has_staircase_ && region_.coefficients().at(along(node, axis, 0)).variance[axis] > 0;
  double total = 0;
  std::vector<Sample> all;
  for (std::size_t k = 1; k < offsets.size(); ++k) {
    const double length = offsets[k] - offsets[k - 1];
    for (const auto& [place, share] : mesh::three_gauss_points) {
      const double offset = offsets[k - 1] + place * length;
      const PlanePoint point = along(node, axis, offset);
      const PlaneCoefficients here = region_.coefficients().at(point);
      all.push_back({point, here,
                     share * length * cubic_kernel(offset) / (divides ? here.variance[axis] : 1)});
      total += all.back().weight;
    }
  }
  for (Sample& sample : all) sample.weight /= divides ? total : 1;
  return all;
}

PlaneCoefficients KinkFilter::at(const GridIndex& node, const PlaneCoefficients& sampled) const {
  const std::vector<Sample> all = samples(node);
  PlaneCoefficients mean;
  for (const auto& [point, here, weight] : all) {
    mean.cross += weight * here.cross;
    for (const int i : {0, 1}) {
      mean.drift[i] += weight * here.drift[i];
      mean.variance[i] += weight * here.variance[i];
    }
  }
  return !all.empty() && is_valid(mean) ? mean : sampled;
}

void KinkFilter::average(const GridIndex& node, const Tape& formulas,
                         std::span<double> values) const {
  const std::vector<Sample> all = samples(node);
  std::vector<double> mean(values.size());
  for (const Sample& sample : all) {
    const std::vector<double> here = geometry::levels_at(formulas, sample.at);
    for (std::size_t k = 0; k < mean.size(); ++k) mean[k] += sample.weight * here[k];
  }
  for (std::size_t k = 0; k < mean.size() && !all.empty(); ++k) {
    if (std::isfinite(mean[k])) values[k] = mean[k];
  }
}

}  // namespace dynkin::backward
