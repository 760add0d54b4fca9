#include "models/plane.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>

#include "models/coefficients.hpp"
#include "models/formulas/input_error.hpp"

namespace dynkin {

namespace {

constexpr std::size_t plane_outputs = 6;

template <class Entry>
std::array<Entry, 2> padded(std::span<const Entry> entries) {
  if (entries.size() > 2) throw std::logic_error("planar code was given more than two variables");
  std::array<Entry, 2> pair{};
  std::ranges::copy(entries, pair.begin());
  return pair;
}

std::array<Expression, plane_outputs> plane_formulas(const Model& model) {
  const PlaneVectorFormula b = in_plane(model.drift);
  const PlaneMatrixFormula a = in_plane(model.covariance);
  return {b[0], b[1], a[0][0], a[1][1], a[0][1], has_real_noise(model)};
}

PlaneCoefficients unpacked(const double* values, std::size_t stride) {
  return {{values[0], values[stride]},
          {values[2 * stride], values[3 * stride]},
          values[4 * stride],
          values[5 * stride] != 0};
}

}  // namespace

void require_planar(const Model& model, std::string_view method) {
  if (model.dimension() <= 2) return;
  throw InputError(
      fmt::format("{} takes one or two variables, and this model has {}; `dynkin run` takes a "
                  "diffusion of three and a chain of {}, as does `dynkin simulate`",
                  method, model.dimension(), most_variables));
}

PlanePoint in_plane(const State& state) { return padded<double>(state); }

std::vector<PlanePoint> in_plane(const std::vector<State>& states) {
  std::vector<PlanePoint> points;
  for (const State& state : states) points.push_back(in_plane(state));
  return points;
}

PlaneBox in_plane(const Box& box) { return padded<Range>(box); }

PlaneVectorFormula in_plane(const VectorFormula& formulas) { return padded<Expression>(formulas); }

PlaneMatrixFormula in_plane(const MatrixFormula& formulas) {
  const std::array<VectorFormula, 2> rows = padded<VectorFormula>(formulas);
  return {in_plane(rows[0]), in_plane(rows[1])};
}

bool is_valid(const PlaneCoefficients& coefficients) {
  const auto& [b, a, cross, real_noise] = coefficients;
  return real_noise && is_valid_diffusion(b, std::array{a[0], cross, cross, a[1]});
}

PlaneCoefficientTape::PlaneCoefficientTape(const Model& model) : tape_(plane_formulas(model)) {}

PlaneCoefficients PlaneCoefficientTape::at(const PlanePoint& point) const {
  std::array<double, plane_outputs> values{};
  tape_.evaluate(point, values);
  return unpacked(values.data(), 1);
}

std::vector<PlaneCoefficients> PlaneCoefficientTape::at(std::span<const PlanePoint> points) const {
  std::vector<PlaneCoefficients> all;
  all.reserve(points.size());
  evaluate_in_batches(tape_, points, [&](std::span<const PlanePoint> batch, const double* values) {
    for (std::size_t p = 0; p < batch.size(); ++p)
      all.push_back(unpacked(values + p, batch.size()));
  });
  return all;
}

}  // namespace dynkin
