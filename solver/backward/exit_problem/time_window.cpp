#include "solver/backward/exit_problem/time_window.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <complex>

#include "solver/linear/arnoldi.hpp"

namespace dynkin::backward {

namespace {

using linear::Arnoldi;

constexpr int first_check = 12;
constexpr int longest_basis = 220;
constexpr double share_of_tolerance = 3e-3;
/// Below this, a probability gets its relative accuracy from a weighted space.
constexpr double least_plain_probability = 1e-3;

/// Where each solve is an iteration, they are dear. The space then stops at this share of the
/// tolerance, or at all of it for the samples, which serve only curves and quantiles. And a vector
/// is solved only as well as its weight in F asks (Simoncini and Szyld 2003).
constexpr double iterated_share_of_tolerance = 0.1;
constexpr double solve_share_of_window = 0.1;
constexpr double loosest_solve = 1e-3;
constexpr int first_iterated_check = 4;
/// A few more vectors cost less than a space for a later window, while they gain this much.
constexpr double least_later_gain = 3;

/// F(t + step) = decay F(t) + gain, in the coordinates of the basis.
struct Propagator {
  Eigen::MatrixXd decay;
  Eigen::VectorXd gain;
};

/// `length` is s times the step. It is 2^doublings steps of the (2, 3) Pade approximant
/// R(x) = sum of w / (x - p), which needs no inverse of H and damps its round-off near 0.
Propagator propagator(const Eigen::MatrixXd& h, double length, int doublings) {
  using Complex = std::complex<double>;
  const double step = std::ldexp(length, -doublings);
  const Eigen::MatrixXd rest = step * (Eigen::MatrixXd::Identity(h.rows(), h.cols()) - h);
  Propagator result{Eigen::MatrixXd::Zero(h.rows(), h.cols()), Eigen::VectorXd::Zero(h.rows())};
  for (Complex p : {Complex(-3.64, 0), Complex(-2.68, 3.05)}) {
    const auto slope = [&] { return 36.0 + p * (18.0 + 3.0 * p); };
    for (int polish = 0; polish < 5; ++polish) p -= (60.0 + p * (36.0 + p * (9.0 + p))) / slope();
    const Complex w = (p.imag() == 0 ? 1.0 : 2.0) * (60.0 + p * (-24.0 + 3.0 * p)) / slope();
    const Eigen::MatrixXcd inverse = w * Eigen::MatrixXcd(rest - p * h).inverse();
    result.decay += Eigen::MatrixXd(inverse.real()) * h;
    result.gain -= (step / p * inverse.col(0)).real();
  }
  for (int k = 0; k < doublings; ++k) {
    result.gain += result.decay * result.gain;
    result.decay = result.decay * result.decay;
  }
  return result;
}

/// F at the starts, as a Krylov space gives it.
struct Projection {
  Eigen::MatrixXd h;
  Eigen::MatrixXd probes;
  Eigen::VectorXd at_once;
  double length = 0;
  double shift = 0;

  /// [start, sample] in a window with this end, from the first `size` vectors.
  Eigen::MatrixXd samples(double end, Eigen::Index size) const {
    const Propagator step =
        propagator(h.topLeftCorner(size, size), shift * end / window_samples, 3);
    Eigen::MatrixXd values(probes.rows(), window_samples + 1);
    Eigen::VectorXd state = Eigen::VectorXd::Zero(size);
    for (auto column : values.colwise()) {
      column = probes.leftCols(size) * state + at_once;
      state = step.decay * state + length * step.gain;
    }
    return values;
  }
};

/// The error is the change since the space had `earlier` vectors. Besides, solves with the relative
/// error `noise` act as a leak of noise s, all the time up to the exit.
WindowSolution other_window(const Projection& projection, int earlier, double noise, double end) {
  const Eigen::MatrixXd values = projection.samples(end, projection.h.rows());
  const Eigen::MatrixXd change = values - projection.samples(end, earlier);
  const auto accurate = static_cast<int>(window_samples - window_samples / window_ratio) + 1;
  const double time = end * (values.col(window_samples) - values.rowwise().mean()).maxCoeff();
  WindowSolution solution;
  for (const auto row : values.rowwise()) solution.samples.emplace_back(row.begin(), row.end());
  solution.sample_error = !change.allFinite() ? INFINITY
                                              : change.rightCols(accurate).cwiseAbs().maxCoeff() +
                                                    noise * (1 + projection.shift * std::abs(time));
  return solution;
}

class WindowSolver {
 public:
  WindowSolver(const Discretisation& discretisation, int exit, double end,
               std::span<const double> times, std::optional<Weighting> weighting = {})
      : discretisation_(discretisation),
        exit_(exit),
        end_(end),
        times_(times),
        weighting_(weighting),
        probes_(discretisation.starts.size(), 0) {
    solution_.samples.assign(probes_.rows(), std::vector<double>(window_samples + 1));
    solution_.at_times.assign(times.size(), std::vector<Estimate>(probes_.rows(), {0, 0}));
    coordinates_.resize(times.size());
  }

  WindowSolution solve(const LinearSystem& shifted, const SolveSettings& settings) {
    const Generator& generator = discretisation_.generator;
    const Vector rates = generator.rates_into(exit_);
    solution_.fields.assign(times_.size(), Vector(rates.size()));
    if (generator.reaches(exit_)) {
      tolerance_ = is_iterated() ? std::max(iterated_share_of_tolerance * settings.tolerance,
                                            window_tolerance(settings))
                                 : window_tolerance(settings);
      Arnoldi krylov(generator.sharing(), weighted(solved(shifted, generator.on_live_rows(rates))));
      iterate(krylov, shifted, settings);
      if (is_iterated()) count_noise(krylov);
      for (std::size_t t = 0; t < times_.size(); ++t)
        solution_.fields[t] = unweighted(krylov.combination(coordinates_[t]));
    }
    for (Vector& field : solution_.fields) {
      for (std::size_t i = 0; i < field.size(); ++i)
        field[i] += generator.live[i] != 0 ? 0 : rates[i];
    }
    return std::move(solution_);
  }

 private:
  bool is_iterated() const { return discretisation_.method == LinearMethod::bounded_iteration; }

  Vector solved(const LinearSystem& shifted, const Vector& source) {
    if (!is_iterated()) return shifted.solve(source);
    const double aim = std::min(solve_share_of_window * tolerance_ / last_weight_, loosest_solve);
    linear::BoundedSolution solution =
        shifted.solve_bounded(source, linear::Direction::backward, {aim});
    if (!(solution.error < 1))
      throw linear::LinearSolveError("an iteration could not prove its accuracy");
    noise_ = std::max(noise_, solution.error * last_weight_);
    return std::move(solution.values);
  }

  Projection projection_of(const Arnoldi& krylov) const {
    return {krylov.projection(), probes_, at_starts(Eigen::VectorXd::Zero(krylov.size())),
            krylov.start_length(), window_shift(end_)};
  }

  /// Whether the space is worth growing for the two windows after its own, which may borrow it.
  bool gains_later(const Arnoldi& krylov, double tolerance) {
    if (!is_iterated()) return false;
    double error = 0;
    for (const double end : {end_ * window_ratio, end_ * window_ratio * window_ratio})
      error =
          std::max(error, other_window(projection_of(krylov), earlier_size_, 0, end).sample_error);
    const double before = std::exchange(later_error_, error);
    return error > borrowed_error * tolerance / 2 && error < before / least_later_gain;
  }

  void count_noise(const Arnoldi& krylov) {
    solution_.in_other_window = [projection = projection_of(krylov), earlier = earlier_size_,
                                 noise = noise_](double end) {
      return other_window(projection, earlier, noise, end);
    };
    const double error = noise_ / solve_share_of_window;
    solution_.sample_error += error;
    for (std::vector<Estimate>& at_time : solution_.at_times) {
      for (Estimate& estimate : at_time) estimate.error += error;
    }
  }

  Vector weighted(Vector v) const {
    if (weighting_) std::ranges::transform(v, weighting_->field, v.begin(), std::divides{});
    return v;
  }

  Vector unweighted(Vector v) const {
    if (weighting_) std::ranges::transform(v, weighting_->field, v.begin(), std::multiplies{});
    return v;
  }

  void iterate(Arnoldi& krylov, const LinearSystem& shifted, const SolveSettings& settings) {
    const Generator& generator = discretisation_.generator;
    const auto apply = [&](const Vector& v) {
      return weighted(solved(shifted, generator.on_live_rows(unweighted(v), window_shift(end_))));
    };
    const double rows = sum_over_ranks(generator.sharing(), generator.matrix.rows());
    const int longest = static_cast<int>(std::clamp(1.5e8 / rows, 40.0, 1.0 * longest_basis));
    const int least_step = is_iterated() ? 3 : 4;
    for (int size = is_iterated() ? first_iterated_check : first_check; size <= longest;
         size += std::max(least_step, size / 5)) {
      bool growing = true;
      while (growing && krylov.size() < size) growing = krylov.extend(apply);
      const double change = update(krylov, settings.relative);
      if (!growing) update(krylov, settings.relative);  // exact: no change is to come
      const bool has_settled = change < tolerance_ && size > first_check;
      if (!growing || (has_settled && !gains_later(krylov, settings.tolerance))) return;
    }
  }

  /// Evaluates the present basis. Each error is the change since the last call.
  double update(const Arnoldi& krylov, bool relative) {
    earlier_size_ = static_cast<int>(probes_.cols());
    for (auto k = static_cast<int>(probes_.cols()); k < krylov.size(); ++k) {
      const std::vector<double> values = discretisation_.at_starts(unweighted(krylov.vector(k)));
      probes_.conservativeResize(Eigen::NoChange, k + 1);
      std::ranges::copy(values, probes_.col(k).begin());
    }
    const Eigen::MatrixXd h = krylov.projection();
    const double last = update_samples(propagator(h, window_shift(end_) * end_ / window_samples, 3),
                                       krylov.start_length());
    if (is_iterated()) {
      const double weight = last * linear::largest_magnitude(discretisation_.generator.sharing(),
                                                             krylov.vector(krylov.size() - 1));
      last_weight_ = std::isnormal(weight) ? std::min(weight, 1.0) : 1;
    }
    double largest = solution_.sample_error * (is_iterated() ? iterated_share_of_tolerance : 1);
    for (std::size_t t = 0; t < times_.size(); ++t) {
      coordinates_[t] =
          krylov.start_length() * propagator(h, window_shift(end_) * times_[t], 11).gain;
      const Eigen::VectorXd values = at_starts(coordinates_[t]);
      for (int s = 0; s < values.size(); ++s) {
        Estimate& estimate = solution_.at_times[t][s];
        estimate = {values[s], change_between(values[s], estimate.value)};
        const double size = relative ? std::max(std::abs(values[s]), least_plain_probability) : 1;
        largest = std::max(largest, estimate.error / size);
      }
    }
    if (!weighting_) return largest;
    const auto [value, error] = solution_.at_times.front()[weighting_->start];
    return error / std::abs(value);
  }

  /// Returns the largest coordinate of the last vector.
  double update_samples(const Propagator& step, double length) {
    double last = 0;
    solution_.sample_error = 0;
    Eigen::VectorXd state = Eigen::VectorXd::Zero(step.gain.size());
    for (int k = 1; k <= window_samples; ++k) {
      state = step.decay * state + length * step.gain;
      last = std::max(last, std::abs(state[state.size() - 1]));
      const Eigen::VectorXd values = at_starts(state);
      for (int s = 0; s < values.size(); ++s) {
        const double change =
            change_between(values[s], std::exchange(solution_.samples[s][k], values[s]));
        if (k * window_ratio >= window_samples)
          solution_.sample_error = std::max(solution_.sample_error, change);
      }
    }
    return last;
  }

  static double change_between(double a, double b) {
    return std::isnan(a - b) ? INFINITY : std::abs(a - b);
  }

  Eigen::VectorXd at_starts(const Eigen::VectorXd& coordinates) const {
    Eigen::VectorXd values = probes_ * coordinates;
    for (int s = 0; s < values.size(); ++s) values[s] += discretisation_.starts[s].outcomes[exit_];
    return values;
  }

  const Discretisation& discretisation_;
  int exit_;
  double end_;
  std::span<const double> times_;
  std::optional<Weighting> weighting_;
  Eigen::MatrixXd probes_;  // each basis vector at each start
  std::vector<Eigen::VectorXd> coordinates_;
  WindowSolution solution_;
  double tolerance_ = 0;
  int earlier_size_ = 0;
  double last_weight_ = 1;  // in F, of the last vector; later ones weigh less
  double later_error_ = INFINITY;
  double noise_ = 0;  // the largest weighted error of a solve
};

}  // namespace

double window_shift(double end) { return 40 / end; }

double window_tolerance(const SolveSettings& settings) {
  return std::max(share_of_tolerance * settings.tolerance, 1e-12);
}

Estimate solve_weighted(const Discretisation& discretisation, const LinearSystem& shifted, int exit,
                        double end, double time, const Weighting& weighting,
                        const SolveSettings& settings) {
  WindowSolver solver(discretisation, exit, end, {&time, 1}, weighting);
  return solver.solve(shifted, settings).at_times.front()[weighting.start];
}

WindowSolution solve_window(const Discretisation& discretisation, const LinearSystem& shifted,
                            int exit, double end, std::span<const double> times,
                            const SolveSettings& settings) {
  return WindowSolver(discretisation, exit, end, times).solve(shifted, settings);
}

}  // namespace dynkin::backward
