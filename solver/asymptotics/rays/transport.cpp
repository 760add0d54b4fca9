#include "solver/asymptotics/rays/transport.hpp"

namespace dynkin::rays {

namespace {

/// The changes of x, over those of p, among neighbouring rays. Riccati's equation is linear in it.
using Tangents = Eigen::Matrix<double, 4, 2>;

Tangents tangents_of(const Mat& hessian) {
  return (Tangents() << Mat::Identity(), hessian).finished();
}

Mat hessian_of(const Tangents& tangents) {
  const Mat m = tangents.bottomRows<2>() * tangents.topRows<2>().inverse();
  return (m + m.transpose()) / 2;
}

/// The integral of H_pp:M / 2 + `rest` over a step, from the tangents at its beginning.
template <class Rest>
double spreading(const OrbitStep& step, const StepResponse& response, const Tangents& first,
                 Rest rest) {
  double sum = 0;
  for (Eigen::Index j = 0; j < gauss_stages; ++j) {
    const Mat m = hessian_of(response.stages.block<4, 4>(4 * j, 0) * first);
    const HamiltonianJet& jet = response.jets[j];
    sum += mesh::four_gauss_points[j].weight * ((jet.noise() * m).trace() / 2 + rest(jet));
  }
  return step.duration * sum;
}

Amplitude with_tangents(Amplitude amplitude, const Tangents& tangents) {
  amplitude.hessian = hessian_of(tangents);
  amplitude.focused = amplitude.focused || !(tangents.topRows<2>().determinant() > 0);
  return amplitude;
}

int parts_of(const OrbitStep& step, const Transport& transport) {
  constexpr int most_parts = 32;
  const double wanted =
      transport.fineness * step.duration / transport.h.natural_step(step.stage(1));
  return wanted < most_parts ? 1 + static_cast<int>(wanted) : most_parts;
}

}  // namespace

Amplitude Transport::forward(Amplitude density, std::span<const OrbitStep> steps) const {
  const auto rest = [](const HamiltonianJet& jet) {
    return jet.slope(0, 0) + jet.slope(1, 1) - jet.ito;
  };
  for (const OrbitStep& whole : steps) {
    for (int index = 0, parts = parts_of(whole, *this); index < parts; ++index) {
      const OrbitStep step = whole.part(index, parts);
      const StepResponse response = response_of(step, h);
      const Tangents first = tangents_of(density.hessian);
      density.log -= spreading(step, response, first, rest);
      density = with_tangents(density, response.end.leftCols<4>() * first);
    }
  }
  return density;
}

Amplitude Transport::back(Amplitude chance, std::span<const OrbitStep> steps) const {
  const auto rest = [](const HamiltonianJet& jet) { return jet.ito; };
  for (std::size_t k = steps.size(); k-- > 0;) {
    const int parts = parts_of(steps[k], *this);
    for (int index = parts; index-- > 0;) {
      const OrbitStep step = steps[k].part(index, parts);
      const StepResponse response = response_of(step, h);
      const Tangents first =
          PhaseMatrix(response.end.leftCols<4>()).inverse() * tangents_of(chance.hessian);
      chance.log += spreading(step, response, first, rest);
      chance = with_tangents(chance, first);
    }
  }
  return chance;
}

}  // namespace dynkin::rays
