// By Ito's formula, a level f of the diffusion X moves as
//   df(X) = (b.grad f + (1/2) a:grad grad f) dt + sqrt(grad f.a.grad f) dW.
#pragma once

#include "models/model.hpp"

namespace dynkin::geometry {

/// Formulas of the state.
struct LevelProcess {
  Expression advection;  ///< b.grad f
  Expression curvature;  ///< (1/2) a:grad grad f, the rest of the drift
  Expression variance;   ///< grad f.a.grad f
};

LevelProcess level_process(const Model& model, const VectorFormula& gradient);

/// g.a.g, for a symmetric matrix a.
Expression quadratic_form(const MatrixFormula& a, const VectorFormula& g);

/// Over the entries of `a`; `b` may have more.
Expression dot_formula(const VectorFormula& a, const VectorFormula& b);

}  // namespace dynkin::geometry
