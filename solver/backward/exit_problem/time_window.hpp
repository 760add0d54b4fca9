// F(t), the probability of having left by one exit, for all t in one decade:
//   F' = -A F + r,  F(0) = 0,  so  F(t) = (I - exp(-t A)) inv(A) r.
// It is sought in the Krylov space of Z = s inv(s + A), with s a few times 1/t (Moret and Novati
// 2004; van den Eshof and Hochbruck 2006), from y = inv(s + A) r. The work does not depend on t,
// and slow rates keep their digits because s joins the leak, not the diagonal.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "models/case.hpp"
#include "solver/backward/generator/moments.hpp"
#include "solver/outcome.hpp"

namespace dynkin::backward {

inline constexpr double window_ratio = 10;
inline constexpr int window_samples = 320;
/// In tolerances. A window that serves only quantiles may come from another's space with this
/// error.
inline constexpr double borrowed_error = 10;

/// The s for a window that ends at this time.
double window_shift(double end);

/// The change at which the space stops growing.
double window_tolerance(const SolveSettings& settings);

struct WindowSolution {
  /// [start][k]: F at k / window_samples of the end; accurate from end / window_ratio on.
  std::vector<std::vector<double>> samples;
  double sample_error = 0;
  std::vector<std::vector<Estimate>> at_times;  ///< [time][start]
  std::vector<Vector> fields;                   ///< [time]
  /// Empty, unless solves are dear: the samples that the same space gives for another end.
  std::function<WindowSolution(double end)> in_other_window{};
};

/// `shifted` solves with s + A. The times lie in the window.
WindowSolution solve_window(const Discretisation& discretisation, const LinearSystem& shifted,
                            int exit, double end, std::span<const double> times,
                            const SolveSettings& settings);

/// The space is built for F over a positive field, until F at one start has relative accuracy.
struct Weighting {
  std::span<const double> field;
  std::size_t start = 0;
};

/// F at that start, at a time that may lie a few times beyond the end of the window.
Estimate solve_weighted(const Discretisation& discretisation, const LinearSystem& shifted, int exit,
                        double end, double time, const Weighting& weighting,
                        const SolveSettings& settings);

}  // namespace dynkin::backward
