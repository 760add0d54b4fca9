#include "solver/backward/diffusion/line_rates.hpp"

#include <algorithm>
#include <cmath>

namespace dynkin::backward {

namespace {

/// Nearer to the exit than this, a node adds nothing to other nodes' stencils but round-off.
constexpr double crowded_fraction = 0.3;

/// Against the drift, a shifted stencil of order 8 has growing modes from a cell Peclet number of
/// 6, and one of order 6 from 20. This one has none.
constexpr int stable_shifted_order = 4;

/// A root map has a bend of 2 or more at its first node, and a grading far less.
constexpr double largest_stable_bend = 1;

/// Longer shifted stencils magnify what the grid does not resolve.
constexpr int highest_shifted_order = 10;

/// The points of a stencil and their weights.
struct Window {
  std::array<int, mesh::widest_stencil> steps{};
  mesh::Weights offsets{};
  int size = 0;
  mesh::Stencil weights;
};

Window window_of(const Line& line, int back, int ahead) {
  Window window;
  bool even = true;
  for (int step = -back; step <= ahead; ++step) {
    const LineExtent& reach = step < 0 ? line.back : line.ahead;
    const int distance = std::abs(step);
    const bool meets_exit = (step < 0 ? back : ahead) > reach.nodes && step != 0;
    even = even && (!meets_exit || reach.fraction == 1);
    if (meets_exit && distance == reach.nodes && reach.fraction < crowded_fraction) continue;
    window.offsets[window.size] =
        distance > reach.nodes ? std::copysign(reach.nodes + reach.fraction, step) : step;
    window.steps[window.size++] = step;
  }
  window.weights = even ? mesh::even_stencil(back, ahead)
                        : mesh::polynomial_stencil(std::span(window.offsets).first(window.size));
  return window;
}

void add_window(LineRates& rates, double share, const mesh::Transport& transport,
                const Window& window) {
  for (int k = 0; k < window.size; ++k) {
    rates[window.steps[k]] += share * (transport.diffusion * window.weights.second[k] +
                                       transport.velocity * window.weights.first[k]);
  }
}

void add_fitted(LineRates& rates, double share, const mesh::Transport& transport,
                const Line& line) {
  const auto distance = [](const LineExtent& reach) {
    return reach.nodes > 0 ? 1 : reach.fraction;
  };
  if (line.back.points() > 0 && line.ahead.points() > 0) {
    const auto [back, ahead] =
        mesh::fitted_rates(transport, distance(line.back), distance(line.ahead));
    rates[-1] += share * back;
    rates[1] += share * ahead;
    return;
  }
  const int inward = line.ahead.points() > 0 ? 1 : -1;
  const double length = distance(inward > 0 ? line.ahead : line.back);
  const double rate = mesh::fitted_wall_rate(
      {transport.diffusion / (length * length), inward * transport.velocity / length});
  rates[inward] += share * rate;
  rates.slope += share * (transport.velocity - inward * rate * length);
}

void add_centred(LineRates& rates, double share, int half, const mesh::Transport& transport,
                 const Line& line) {
  if (half <= 1) return add_fitted(rates, share, transport, line);
  const Window window = window_of(line, half, half);
  add_window(rates, share, transport, window);
  const auto [diffusion, velocity] = transport;
  if (velocity == 0 || window.offsets[0] != -half || window.offsets[window.size - 1] != half)
    return;
  // The full amount cancels the weight of the point farthest downwind.
  const double resolved = 4 * diffusion / velocity;
  const double amount =
      std::abs(velocity) * window.weights.first[window.size - 1] / (1 + resolved * resolved);
  const mesh::Weights& difference = mesh::difference_weights(2 * half);
  for (int step = -half; step <= half; ++step)
    rates[step] += share * amount * difference[step + half];
}

void add_shifted(LineRates& rates, double share, int order, const mesh::Transport& transport,
                 const Line& line) {
  const auto [back, ahead] = centred_window(order + 1, line.back.points(), line.ahead.points());
  const Window window = window_of(line, back, ahead);
  if ((back > 0 && ahead > 0) ||
      (transport.diffusion == 0 && transport.velocity * (ahead - back) > 0)) {
    return add_window(rates, share, transport, window);
  }
  // Hermite closure: u'' = p'' + gamma (u' - p'), for the polynomial p through the window.
  double gamma = 0;
  for (int k = 0; k < window.size; ++k) gamma -= window.steps[k] == 0 ? 0 : 2 / window.offsets[k];
  add_window(rates, share, {transport.diffusion, -gamma * transport.diffusion}, window);
  rates.slope += share * (transport.velocity + gamma * transport.diffusion);
}

/// How a node near an end is treated.
struct Closure {
  double shifted = 1;     // the share of the shifted stencil of full order
  bool is_smooth = true;  // the drift carries the process to the end, so there is no layer
};

Closure closure_at(int order, const mesh::Transport& transport, double drift, const Line& line) {
  Closure closure;
  for (const int side : {-1, 1}) {
    const LineExtent& reach = side < 0 ? line.back : line.ahead;
    if (reach.points() >= order / 2) continue;
    if (reach.end == LineEnd::cut_off || reach.end == LineEnd::hub) return {0, false};
    if (reach.fraction < 1) return {0, drift * side > 4 * transport.diffusion};
    if (reach.end == LineEnd::exit && line.exit_bend > largest_stable_bend) return {0, false};
    // A shifted stencil cannot find the slope at a wall from cells that grow fast.
    if (reach.end == LineEnd::wall) closure.shifted *= fade(line.bend / 0.4);
    if (drift == 0) continue;
    const bool outward = drift * side > 0;
    // Noise that vanishes at a wall leaves no layer, and the drift carries the stencil inwards.
    if (reach.end == LineEnd::wall && !outward && transport.diffusion == 0) continue;
    closure.shifted *= fade(drift / ((outward ? 4 : 3) * transport.diffusion));
    closure.is_smooth = closure.is_smooth && outward;
  }
  return closure;
}

int centred_half(int order, const Line& line) {
  return std::min({order / 2, line.back.points(), line.ahead.points()});
}

}  // namespace

double fade(double ratio) {
  const double squared = ratio * ratio;
  return 1 / (1 + squared * squared * squared * squared);
}

std::array<int, 2> centred_window(int size, int back, int ahead) {
  const int before = std::min(back, std::max((size - 1) / 2, size - 1 - ahead));
  return {before, std::min(ahead, size - 1 - before)};
}

LineRates line_rates(int order, const mesh::Transport& transport, double drift, const Line& line) {
  LineRates rates;
  if (line.back.points() + line.ahead.points() == 0) return rates;
  const int half = centred_half(order, line);
  order = std::min(order, highest_shifted_order);
  const Closure closure = order == 2 || 2 * half >= order
                              ? Closure{0, false}
                              : closure_at(order, transport, drift, line);
  const double rest = 1 - closure.shifted;
  if (closure.shifted > 0) add_shifted(rates, closure.shifted, order, transport, line);
  if (rest > 0 && closure.is_smooth && 2 * half < stable_shifted_order) {
    add_shifted(rates, rest, stable_shifted_order, transport, line);
  } else if (rest > 0) {
    add_centred(rates, rest, half, transport, line);
  }
  return rates;
}

LineRates curvature_weights(const Line& line) {
  const auto [back, ahead] = centred_window(3, line.back.points(), line.ahead.points());
  if (back == ahead) return line_rates(2, {1, 0}, 0, line);
  LineRates weights;
  add_window(weights, 1, {1, 0}, window_of(line, back, ahead));
  return weights;
}

LineRates slope_weights(int order, const mesh::Transport& transport, double drift,
                        const Line& line) {
  const int half = centred_half(order, line);
  order = std::min(order, highest_shifted_order);
  const auto [back, ahead] =
      2 * half < order && closure_at(order, transport, drift, line).shifted > 0.5
          ? centred_window(order + 1, line.back.points(), line.ahead.points())
          : std::array{half, half};
  LineRates weights;
  add_window(weights, 1, {0, 1}, window_of(line, back, ahead));
  return weights;
}

}  // namespace dynkin::backward
