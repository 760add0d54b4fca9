#include "solver/backward/fields/densities.hpp"

#include <algorithm>
#include <cmath>

namespace dynkin::backward {

namespace {

Tape jacobian_tape(const Subproblem& part) {
  const PlaneVectorFormula x = part.fitted ? part.to_case : Subproblem{}.to_case;
  return Tape(std::array{derivative(x[0], 0), derivative(x[0], 1), derivative(x[1], 0),
                         derivative(x[1], 1)});
}

}  // namespace

double node_width(const Discretisation& discretisation, int axis, int index) {
  const std::vector<double>& nodes = discretisation.axes[axis];
  const int last = static_cast<int>(nodes.size()) - 1;
  if (discretisation.is_whole_lattice() || last == 0) return 1;
  const auto& lattice = discretisation.collocation;
  const int period = lattice ? lattice->period[axis] : 1;
  const double width =
      (nodes[std::min(index + period, last)] - nodes[std::max(index - period, 0)]) / 2;
  return lattice ? std::max(width / period / lattice->step[axis], 1.0) : width;
}

CaseMap::CaseMap(const Subproblem& part) : point_(part.to_case), jacobian_(jacobian_tape(part)) {}

PlanePoint CaseMap::point(const PlanePoint& at) const {
  PlanePoint place{};
  point_.evaluate(at, place);
  return place;
}

std::array<double, 4> CaseMap::jacobian(const PlanePoint& at) const {
  std::array<double, 4> entries{};
  jacobian_.evaluate(at, entries);
  return entries;
}

double CaseMap::area_ratio(const PlanePoint& at) const {
  const auto [a, b, c, d] = jacobian(at);
  return std::abs(a * d - b * c);
}

PlanePoint CaseMap::current(const PlanePoint& at, const PlanePoint& own) const {
  const auto [a, b, c, d] = jacobian(at);
  const double ratio = std::abs(a * d - b * c);
  if (!(ratio > 0)) return {};
  return {(a * own[0] + b * own[1]) / ratio, (c * own[0] + d * own[1]) / ratio};
}

Vector densities_of(const Discretisation& discretisation, const CaseMap& map,
                    const Vector& amounts) {
  const RateMatrix& matrix = discretisation.generator.matrix;
  Vector densities(matrix.rows());
  for (int i = 0; i < matrix.rows(); ++i) {
    const GridIndex& node = matrix.indices[i];
    const double area = node_width(discretisation, 0, node[0]) *
                        node_width(discretisation, 1, node[1]) *
                        map.area_ratio(discretisation.point(node));
    if (amounts[i] > 0 && area > 0) densities[i] = amounts[i] / area;
  }
  return densities;
}

Vector filled_density(const Subproblem& part, const FieldSampler& sampler, Vector values) {
  for (double& value : values) value = std::isnan(value) ? 0 : value;
  const bool has_pole = part.fitted && part.fitted->topology == Topology::disc;
  for (std::size_t node = 0; node < values.size() && has_pole; ++node) {
    if (sampler.point(node)[0] == 0) values[node] = values[node + 1];
  }
  return values;
}

}  // namespace dynkin::backward
