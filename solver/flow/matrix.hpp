// Linear algebra on the Jacobian of a flow. Its entries may differ by many orders of magnitude, so
// a number counts as 0 when it has cancelled to round-off, and never because it is small.
#pragma once

#include <complex>
#include <vector>

#include "models/state.hpp"

namespace dynkin::flow {

/// Square; [i][j] is row i, column j.
using Matrix = std::vector<State>;
using Spectrum = std::vector<std::complex<double>>;

Matrix transposed(const Matrix& matrix);

/// The shortest x that minimises |matrix x - right_side|.
State solve_least_squares(const Matrix& matrix, const State& right_side);

/// By rising real part, then rising imaginary part.
Spectrum eigenvalues_of(const Matrix& matrix);

/// A unit eigenvector for a simple real eigenvalue.
State eigenvector(const Matrix& matrix, double eigenvalue);

}  // namespace dynkin::flow
