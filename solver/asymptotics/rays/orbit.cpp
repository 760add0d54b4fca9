#include "solver/asymptotics/rays/orbit.hpp"

#include <algorithm>

namespace dynkin::rays {

namespace {

constexpr std::array step_places = [] {
  std::array<double, gauss_stages + 1> places{};
  for (int j = 0; j < gauss_stages; ++j) places[j + 1] = mesh::four_gauss_points[j].place;
  return places;
}();
using StepWeights = Eigen::Matrix<double, gauss_stages + 1, 1>;

/// Lagrange's polynomials at a place, and their slopes.
std::array<StepWeights, 2> lagrange_at(double place) {
  StepWeights value = StepWeights::Ones();
  StepWeights slope = StepWeights::Zero();
  for (int i = 0; i <= gauss_stages; ++i) {
    for (int j = 0; j <= gauss_stages; ++j) {
      if (j == i) continue;
      const double gap = step_places[i] - step_places[j];
      slope[i] = (slope[i] * (place - step_places[j]) + value[i]) / gap;
      value[i] *= (place - step_places[j]) / gap;
    }
  }
  return {value, slope};
}

const StepWeights& slopes_at_stage(int j) {
  static const std::array slopes{lagrange_at(step_places[1])[1], lagrange_at(step_places[2])[1],
                                 lagrange_at(step_places[3])[1], lagrange_at(step_places[4])[1]};
  return slopes[j];
}

/// Sums over the values less the first keep their digits where the orbit all but rests.
Phase weighted_rise(const OrbitStep& step, const StepWeights& weights) {
  return (step.values.colwise() - step.values.col(0)) * weights;
}

/// d -> linear d + constant
struct PhaseMap {
  PhaseMatrix linear;
  Phase constant;
};

/// Godunov's sweep: a boundary condition is carried along the maps as a plane with an orthonormal
/// basis, and a point of the last plane is carried back.
class PlaneSweep {
 public:
  explicit PlaneSweep(const PhasePlane& first) : planes_{first} {}

  void advance(const PhaseMap& map) {
    PhasePlane next{map.linear * last().basis, map.linear * last().offset + map.constant};
    Mat stretch = Mat::Zero();
    stretch(0, 0) = next.basis.col(0).norm();
    next.basis.col(0) /= stretch(0, 0);
    stretch(0, 1) = next.basis.col(0).dot(next.basis.col(1));
    next.basis.col(1) -= stretch(0, 1) * next.basis.col(0);
    stretch(1, 1) = next.basis.col(1).norm();
    next.basis.col(1) /= stretch(1, 1);
    const Vec shift = next.basis.transpose() * next.offset;
    next.offset -= next.basis * shift;
    links_.emplace_back(stretch, shift);
    planes_.push_back(next);
  }

  const PhasePlane& last() const { return planes_.back(); }

  /// One for each plane.
  std::vector<Phase> points(Vec c) const {
    std::vector<Phase> all(planes_.size());
    for (std::size_t k = all.size(); k-- > 0;) {
      all[k] = planes_[k].offset + planes_[k].basis * c;
      if (k > 0) c = links_[k - 1].first.inverse() * (c - links_[k - 1].second);
    }
    return all;
  }

 private:
  std::vector<PhasePlane> planes_;
  std::vector<std::pair<Mat, Vec>> links_;
};

/// The change of each step's beginning.
std::vector<Phase> newton_changes(const OrbitProblem& problem, const Orbit& orbit,
                                  const std::vector<StepResponse>& responses, std::size_t middle) {
  const Phase end = orbit.back().at(1);
  const auto map_of = [&](std::size_t k) {
    const Phase next = k + 1 < orbit.size() ? Phase(orbit[k + 1].values.col(0)) : end;
    return PhaseMap{responses[k].end.leftCols<4>(), responses[k].end.col(4) - next};
  };
  PlaneSweep before(problem.source.plane_at(orbit.front().values.col(0)));
  for (std::size_t k = 0; k < middle; ++k) before.advance(map_of(k));
  PlaneSweep after(problem.end(end));
  for (std::size_t k = orbit.size(); k-- > middle;) {
    const PhaseMap forward = map_of(k);
    const PhaseMatrix back = forward.linear.inverse();
    after.advance({back, -back * forward.constant});
  }

  PhaseMatrix matrix;
  matrix << before.last().basis, -after.last().basis;
  Phase gap = after.last().offset - before.last().offset;
  if (problem.slides) {
    const Vec ahead = responses[middle].jets[0].velocity().normalized();
    const Phase across = phase_of(Vec::Zero(), turned(ahead));
    const Phase section = phase_of(ahead, Vec::Zero());
    matrix.row(2) = (across.transpose() * matrix).eval();
    gap[2] = across.dot(gap);
    matrix.row(3) << section.transpose() * before.last().basis, 0, 0;
    gap[3] = -section.dot(before.last().offset);
  }
  const Phase c = matrix.inverse() * gap;
  std::vector<Phase> changes = before.points(c.head<2>());
  changes.pop_back();
  const std::vector<Phase> later = after.points(c.tail<2>());
  changes.insert(changes.end(), later.rbegin(), later.rend() - 1);
  return changes;
}

/// No state covers more than most of its way to a side.
void move_within(OrbitStep& step, const decltype(OrbitStep::values)& change, const PlaneBox& box) {
  const auto old = step.values;
  step.values += change;
  for (int i = 0; i < 2; ++i) {
    for (int j = 0; j <= gauss_stages; ++j) {
      double& x = step.values(i, j);
      if (x < box[i].lower) x = std::lerp(box[i].lower, old(i, j), 0.05);
      if (x > box[i].upper) x = std::lerp(box[i].upper, old(i, j), 0.05);
    }
  }
}

}  // namespace

Phase OrbitStep::at(double place) const {
  return values.col(0) + weighted_rise(*this, lagrange_at(place)[0]);
}

OrbitStep OrbitStep::part(int index, int parts) const {
  if (parts == 1) return *this;
  return sampled_step(duration / parts, [&](double place) { return at((index + place) / parts); });
}

double OrbitStep::action() const {
  double sum = 0;
  for (int j = 0; j < gauss_stages; ++j)
    sum += mesh::four_gauss_points[j].weight *
           stage(j).tail<2>().dot(weighted_rise(*this, slopes_at_stage(j)).head<2>());
  return sum;
}

double OrbitStep::roughness() const {
  auto differences = values;
  for (int order = 1; order <= gauss_stages; ++order) {
    for (int j = 0; j + order <= gauss_stages; ++j) {
      differences.col(j) =
          (differences.col(j + 1) - differences.col(j)) / (step_places[j + order] - step_places[j]);
    }
  }
  return differences.col(0).norm();
}

OrbitStep sampled_step(double duration, const std::function<Phase(double place)>& curve) {
  OrbitStep step{duration, {}};
  for (int j = 0; j <= gauss_stages; ++j) step.values.col(j) = curve(step_places[j]);
  return step;
}

Orbit halved_where(const Orbit& orbit, const std::function<bool(std::size_t step)>& condition) {
  Orbit finer;
  for (std::size_t k = 0; k < orbit.size(); ++k) {
    const int parts = condition(k) ? 2 : 1;
    for (int part = 0; part < parts; ++part) finer.push_back(orbit[k].part(part, parts));
  }
  return finer;
}

StepResponse response_of(const OrbitStep& step, const Hamiltonian& h) {
  constexpr int size = 4 * gauss_stages;
  static const StepWeights at_end = lagrange_at(1)[0];
  StepResponse response;
  Eigen::Matrix<double, size, size + 5, Eigen::RowMajor> system;
  for (Eigen::Index j = 0; j < gauss_stages; ++j) {
    const StepWeights& slopes = slopes_at_stage(static_cast<int>(j));
    const HamiltonianJet& jet = response.jets[j] = h.at(step.values.col(j + 1));
    for (Eigen::Index k = 0; k < gauss_stages; ++k)
      system.block<4, 4>(4 * j, 4 * k) = slopes[k + 1] * PhaseMatrix::Identity();
    system.block<4, 4>(4 * j, 4 * j) -= step.duration * jet.slope;
    system.block<4, 4>(4 * j, size) = -slopes[0] * PhaseMatrix::Identity();
    system.block<4, 1>(4 * j, size + 4) = step.duration * jet.field - weighted_rise(step, slopes);
  }
  response.stages = system.leftCols<size>().partialPivLu().solve(system.rightCols<5>());
  response.end << at_end[0] * PhaseMatrix::Identity(), step.at(1);
  for (Eigen::Index j = 0; j < gauss_stages; ++j)
    response.end += at_end[j + 1] * response.stages.middleRows<4>(4 * j);
  return response;
}

PhasePlane LinearManifold::plane_at(const Phase& z) const {
  PhasePlane plane{{}, phase_of(Vec::Zero(), momentum_at(z.head<2>()) - z.tail<2>())};
  plane.basis << Mat::Identity(), hessian;
  return plane;
}

std::size_t middle_step(const Orbit& orbit) {
  double left = 0;
  for (const OrbitStep& step : orbit) left += step.action() / 2;
  std::size_t k = 0;
  while (k + 1 < orbit.size() && left > 0) left -= orbit[k++].action();
  return k;
}

std::optional<Orbit> solved_orbit(const OrbitProblem& problem, Orbit orbit) {
  constexpr int most_iterations = 80;
  constexpr int most_setbacks = 6;
  constexpr double longest_move = 0.3;
  const std::size_t middle = middle_step(orbit);
  std::vector<StepResponse> responses(orbit.size());
  std::vector<decltype(OrbitStep::values)> moves(orbit.size());
  double previous = infinity;
  for (int iteration = 0, setbacks = 0; iteration < most_iterations && setbacks < most_setbacks;
       ++iteration) {
    for (std::size_t k = 0; k < orbit.size(); ++k) responses[k] = response_of(orbit[k], problem.h);
    const std::vector<Phase> changes = newton_changes(problem, orbit, responses, middle);
    double move = 0;
    for (std::size_t k = 0; k < orbit.size(); ++k) {
      const auto& stages = responses[k].stages;
      moves[k] << changes[k],
          (stages.leftCols<4>() * changes[k] + stages.col(4)).reshaped(4, gauss_stages);
      if (!moves[k].allFinite()) return std::nullopt;
      move = std::max(move, moves[k].cwiseAbs().maxCoeff() / problem.size);
    }
    for (std::size_t k = 0; k < orbit.size(); ++k)
      move_within(orbit[k], std::min(1.0, longest_move / move) * moves[k], problem.box);
    if (move < 1e-10 || (move < 1e-6 && move > previous / 2)) return orbit;
    if (move > 0.995 * previous) ++setbacks;
    previous = move;
  }
  return std::nullopt;
}

}  // namespace dynkin::rays
