#include "models/geometry/level_process.hpp"

#include <numeric>

namespace dynkin::geometry {

LevelProcess level_process(const Model& model, const VectorFormula& gradient) {
  Expression curvature = 0;
  for (int i = 0; i < model.dimension(); ++i) {
    for (int j = 0; j < model.dimension(); ++j)
      curvature = curvature + 0.5 * model.covariance[i][j] * derivative(gradient[i], j);
  }
  return {dot_formula(model.drift, gradient), curvature,
          quadratic_form(model.covariance, gradient)};
}

Expression quadratic_form(const MatrixFormula& a, const VectorFormula& g) {
  Expression sum = 0;
  for (std::size_t i = 0; i < g.size(); ++i) {
    sum = sum + g[i] * g[i] * a[i][i];
    for (std::size_t j = i + 1; j < g.size(); ++j) sum = sum + 2 * (g[i] * g[j]) * a[i][j];
  }
  return sum;
}

Expression dot_formula(const VectorFormula& a, const VectorFormula& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), Expression(0));
}

}  // namespace dynkin::geometry
