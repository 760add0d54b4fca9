// dX = b dt + sqrt(a) dW, in pairs of steps of length h, each with frozen coefficients:
//   X1 = X0 + b(X0) h + sqrt(a(X0) h) N1,
//   X2 = X1 + (2 b(X1) - b(X0)) h + sqrt([2 a(X1) - a(X0)]+ h) N2.
// This is Anderson and Mattingly's (2011) weak trapezoidal scheme, of weak order 2, written for any
// covariance. Euler's scheme takes b(X1) and a(X1) in the second step.
//
// Within a step the path is a Brownian bridge. It meets a face whose level goes from f0 to f1, with
// variance v, with probability exp(-2 f0 f1 / v): that is, when f0 f1 <= E v / 2 for a standard
// exponential E.
#include "solver/monte_carlo/sde.hpp"

#include <algorithm>

#include "solver/monte_carlo/sde_inspector.hpp"
#include "solver/monte_carlo/step_rule.hpp"

namespace dynkin::monte_carlo {

namespace {

constexpr int state_size = time_index + 2;  // the pace comes after the time

struct FrozenCoefficients {
  VectorFormula drift;
  MatrixFormula covariance;
};

FrozenCoefficients frozen_at(const Model& model, const VectorFormula& point) {
  FrozenCoefficients result;
  for (int i = 0; i < 2; ++i) {
    result.drift[i] = substitute(model.drift[i], point);
    for (int j = 0; j < 2; ++j) result.covariance[i][j] = substitute(model.covariance[i][j], point);
  }
  return result;
}

FrozenCoefficients extrapolated(const FrozenCoefficients& first, FrozenCoefficients second) {
  for (int i = 0; i < 2; ++i) {
    second.drift[i] = 2 * second.drift[i] - first.drift[i];
    for (int j = 0; j < 2; ++j) {
      second.covariance[i][j] = 2 * second.covariance[i][j] - first.covariance[i][j];
    }
  }
  return second;
}

/// Writes the formulas of one sweep.
class SweepWriter {
 public:
  SweepWriter(const Case& problem, const Point& start, const SdeSettings& settings,
              std::span<const Face> faces)
      : model_(problem.model),
        start_(start),
        settings_(settings),
        faces_(faces),
        walls_(problem, faces) {}

  Sweep write() const;

 private:
  StepRule step_rule() const;
  FreeStep free_step(int index, const VectorFormula& state, const FrozenCoefficients& frozen,
                     const Expression& length) const;
  Expression face_margin(const Face& face, const FreeStep& step) const;

  const Model& model_;
  Point start_;
  SdeSettings settings_;
  std::span<const Face> faces_;
  Walls walls_;
};

StepRule SweepWriter::step_rule() const {
  if (settings_.fixed_step) return {*settings_.fixed_step, Expression::variable(time_index + 1)};
  return local_step_rule(model_, faces_, walls_, start_, settings_.step_fraction);
}

FreeStep SweepWriter::free_step(int index, const VectorFormula& state,
                                const FrozenCoefficients& frozen, const Expression& length) const {
  const int dimension = model_.dimension();
  const auto normal = [&](int axis) {
    return axis < dimension ? Expression::variable(state_size + index * dimension + axis) : 0;
  };
  FreeStep step{state, walls_.position(state), {}, {}, 0};
  step.exponential = Expression::variable(state_size + 2 * dimension + index);
  VectorFormula deviation;
  for (int i = 0; i < 2; ++i) {
    step.spread[i][i] = larger(frozen.covariance[i][i], 0) * length;
    deviation[i] = square_root(step.spread[i][i]);
  }
  VectorFormula noise{normal(0), normal(1)};
  if (!frozen.covariance[0][1].is(0)) {
    const Expression scale = deviation[0] * deviation[1];
    const Expression ratio = frozen.covariance[0][1] * length / (scale + denominator_guard);
    const Expression correlation = smaller(larger(ratio, -1), 1);
    step.spread[0][1] = step.spread[1][0] = correlation * scale;
    // What is left of a correlation of 1 after round-off would leak a conserved quantity.
    const Expression independent = larger(1 - 1e-14 - correlation * correlation, 0);
    noise[1] = correlation * normal(0) + square_root(independent) * normal(1);
  }
  for (int i = 0; i < 2; ++i) {
    step.to[i] = step.from[i] + frozen.drift[i] * length + deviation[i] * noise[i];
  }
  return step;
}

Expression SweepWriter::face_margin(const Face& face, const FreeStep& step) const {
  Expression after = substitute(face.level(), step.to);
  if (settings_.scheme == Scheme::euler) return after;
  Expression before = substitute(face.level(), step.from);
  if (!walls_.empty()) before = larger(before, 0);  // a slanted push can end in an exit
  const VectorFormula gradient{substitute(face.gradient()[0], step.from),
                               substitute(face.gradient()[1], step.from)};
  const Expression reach = 0.5 * step.exponential * quadratic_form(step.spread, gradient);
  return before * after - face.resolution() * face.resolution() - reach;
}

Sweep SweepWriter::write() const {
  const VectorFormula state{Expression::variable(0), Expression::variable(1)};
  const Expression time = Expression::variable(time_index);
  const VectorFormula position = walls_.position(state);
  const StepRule rule = step_rule();
  const std::array rule_inputs{position[0], position[1], time,
                               Expression::variable(time_index + 1)};
  Expression length = substitute(rule.step, rule_inputs);
  if (settings_.until < end_of_time) length = smaller(length, 0.5 * (settings_.until - time));

  const FrozenCoefficients at_start = frozen_at(model_, position);
  const FreeStep first = free_step(0, state, at_start, length);
  const VectorFormula middle = walls_.confine(first);
  FrozenCoefficients at_middle = frozen_at(model_, walls_.position(middle));
  if (settings_.scheme == Scheme::trapezoidal) at_middle = extrapolated(at_start, at_middle);
  const FreeStep second = free_step(1, middle, at_middle, length);
  const VectorFormula end = walls_.confine(second);

  const Expression end_time = time + 2 * length;
  const Expression move = magnitude(end[0] - state[0]) + magnitude(end[1] - state[1]);
  Expression margin = smaller(last_time(settings_.until) - end_time, move * (largest_move - move));
  std::vector<Expression> outputs{end[0], end[1], end_time, substitute(rule.next_pace, rule_inputs),
                                  margin};
  for (const FreeStep& step : {first, second}) {
    outputs.insert(outputs.end(), {step.from[0], step.from[1], step.to[0], step.to[1]});
    for (const Face& face : faces_) {
      outputs.push_back(face_margin(face, step));
      margin = smaller(margin, outputs.back());
    }
  }
  outputs[state_size] = margin;
  return {.initial_state = {start_[0], start_[1], 0, rule.initial_pace},
          .normal_pairs = model_.dimension(),
          .exponentials = 2,
          .tape = Tape(outputs, state_size + 2 * model_.dimension() + 2),
          .steps = 2};
}

}  // namespace

bool is_second_order(const Case& problem, const Point& start) {
  const Model& model = problem.model;
  if (model.events.empty() && !model.covariance[0][1].is_constant()) return false;
  const std::vector<Face> faces = exit_faces(problem, start);
  const auto is_resisted = [](const Face& face) {
    return face.typical_approach() == Approach::resisted ||
           face.typical_approach() == Approach::repelled;
  };
  if (std::ranges::any_of(faces, is_resisted) || Walls(problem, faces).any_reflects()) return false;
  const Tape tape(
      std::array{model.drift[0], model.drift[1], model.covariance[0][0], model.covariance[1][1]});
  return std::ranges::count(tape.instructions(), Op::select, &Tape::Instruction::op) == 0;
}

Stepper sde_stepper(const Case& problem, const Point& start, const SdeSettings& settings) {
  std::vector<Face> faces = exit_faces(problem, start);
  Sweep sweep = SweepWriter(problem, start, settings, faces).write();
  return {std::move(sweep), problem.domain, SdeInspector(problem, settings, std::move(faces))};
}

}  // namespace dynkin::monte_carlo
