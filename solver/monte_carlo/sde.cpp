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

#include "solver/monte_carlo/exit_locator.hpp"
#include "solver/monte_carlo/gaussian_step.hpp"
#include "solver/monte_carlo/shorthands.hpp"
#include "solver/monte_carlo/step_rule.hpp"

namespace dynkin::monte_carlo {

namespace {

struct FrozenCoefficients {
  VectorFormula drift;
  MatrixFormula covariance;
};

FrozenCoefficients frozen_at(const Model& model, const VectorFormula& point) {
  FrozenCoefficients result{substitute_all(model.drift, point), {}};
  for (const VectorFormula& row : model.covariance)
    result.covariance.push_back(substitute_all(row, point));
  return result;
}

/// The sum over events of change change^T [2 rate(second) - rate(first)]+.
MatrixFormula covariance_by_events(const Model& model, const VectorFormula& first,
                                   const VectorFormula& second) {
  std::vector<Event> events = model.events;
  for (Event& event : events)
    event.typed_rate = 2 * substitute(event.rate, second) - substitute(event.rate, first);
  return jump_model(model.variables, events).covariance;
}

/// The coefficients of the second step, from those where each step begins.
FrozenCoefficients extrapolated(const Model& model, const VectorFormula& first,
                                const VectorFormula& second) {
  const FrozenCoefficients before = frozen_at(model, first);
  FrozenCoefficients result = frozen_at(model, second);
  for (int i = 0; i < model.dimension(); ++i) {
    result.drift[i] = 2 * result.drift[i] - before.drift[i];
    for (int j = 0; j < model.dimension(); ++j)
      result.covariance[i][j] = 2 * result.covariance[i][j] - before.covariance[i][j];
  }
  // Clipping the covariance is cheaper, and keeps a total of two variables, but not one of more.
  if (model.dimension() > 2 && !model.events.empty())
    result.covariance = covariance_by_events(model, first, second);
  return result;
}

/// Writes the formulas of a pair of steps. A lane holds the variables, the time and the stiffness.
class UpdateWriter {
 public:
  UpdateWriter(const Case& problem, const State& start, const SdeSettings& settings,
               std::span<const Face> faces)
      : model_(problem.model),
        start_(start),
        settings_(settings),
        faces_(faces),
        walls_(problem, faces) {}

  Update write() const;

 private:
  StepRule step_rule() const;
  FreeStep free_step(int index, const VectorFormula& state, const FrozenCoefficients& frozen,
                     const Expression& length) const;
  Expression face_margin(const Face& face, const FreeStep& step) const;

  const Model& model_;
  State start_;
  SdeSettings settings_;
  std::span<const Face> faces_;
  Walls walls_;
  int dimension_ = model_.dimension();
  int state_size_ = dimension_ + 2;
};

StepRule UpdateWriter::step_rule() const {
  if (settings_.fixed_step) return {*settings_.fixed_step, Expression::variable(dimension_ + 1)};
  return local_step_rule(model_, faces_, walls_, start_, settings_.step_fraction);
}

FreeStep UpdateWriter::free_step(int index, const VectorFormula& state,
                                 const FrozenCoefficients& frozen, const Expression& length) const {
  VectorFormula normals;
  for (int i = 0; i < dimension_; ++i)
    normals.push_back(Expression::variable(state_size_ + index * dimension_ + i));
  const GaussianStep noise = gaussian_step(frozen.covariance, length, normals);
  FreeStep step{state,
                walls_.position(state),
                {},
                noise.covariance,
                Expression::variable(state_size_ + 2 * dimension_ + index)};
  for (int i = 0; i < dimension_; ++i)
    step.to.push_back(step.from[i] + frozen.drift[i] * length + noise.increment[i]);
  return step;
}

Expression UpdateWriter::face_margin(const Face& face, const FreeStep& step) const {
  Expression after = substitute(face.level().formula(), step.to);
  if (settings_.scheme == Scheme::euler) return after;
  Expression before = substitute(face.level().formula(), step.from);
  if (!walls_.empty()) before = larger(before, 0);  // an oblique push can end in an exit
  const VectorFormula gradient = substitute_all(face.level().gradient(), step.from);
  const Expression reach =
      0.5 * step.exponential * geometry::quadratic_form(step.covariance, gradient);
  return before * after - face.resolution() * face.resolution() - reach;
}

Update UpdateWriter::write() const {
  const VectorFormula state = state_formula(dimension_);
  const Expression time = Expression::variable(dimension_);
  const VectorFormula position = walls_.position(state);
  const StepRule rule = step_rule();
  VectorFormula rule_inputs = state_formula(state_size_);
  std::ranges::copy(position, rule_inputs.begin());
  Expression length = substitute(rule.step, rule_inputs);
  if (settings_.until < end_of_time) length = smaller(length, 0.5 * (settings_.until - time));

  const FreeStep first = free_step(0, state, frozen_at(model_, position), length);
  const VectorFormula middle = walls_.confine(first);
  const FrozenCoefficients at_middle = settings_.scheme == Scheme::trapezoidal
                                           ? extrapolated(model_, position, walls_.position(middle))
                                           : frozen_at(model_, walls_.position(middle));
  const FreeStep second = free_step(1, middle, at_middle, length);
  const VectorFormula end = walls_.confine(second);

  const Expression end_time = time + 2 * length;
  Expression move = 0;
  for (int i = 0; i < dimension_; ++i) move = move + magnitude(end[i] - state[i]);
  Expression margin = smaller(last_time(settings_.until) - end_time, move * (largest_move - move));
  std::vector<Expression> outputs = end;
  outputs.insert(outputs.end(), {end_time, substitute(rule.next_stiffness, rule_inputs), margin});
  for (const FreeStep& step : {first, second}) {
    outputs.insert(outputs.end(), step.from.begin(), step.from.end());
    outputs.insert(outputs.end(), step.to.begin(), step.to.end());
    for (const Face& face : faces_) {
      outputs.push_back(face_margin(face, step));
      margin = smaller(margin, outputs.back());
    }
  }
  outputs[state_size_] = margin;
  std::vector<double> initial_state(start_.begin(), start_.end());
  initial_state.insert(initial_state.end(), {0, rule.initial_stiffness});
  return {.initial_state = initial_state,
          .normal_pairs = dimension_,
          .exponentials = 2,
          .tape = Tape(outputs, state_size_ + 2 * dimension_ + 2),
          .steps = 2};
}

}  // namespace

bool is_second_order(const Case& problem, const State& start) {
  const Model& model = problem.model;
  VectorFormula coefficients = model.drift;
  for (int i = 0; i < model.dimension(); ++i) {
    coefficients.push_back(model.covariance[i][i]);
    for (int j = 0; j < i; ++j) {
      if (model.events.empty() && !model.covariance[j][i].is_constant()) return false;
    }
  }
  const std::vector<Face> faces = faces_of(problem, start);
  const auto is_resisted = [](const Face& face) {
    return face.typical_class() == BoundaryClass::against_drift ||
           face.typical_class() == BoundaryClass::entrance;
  };
  if (std::ranges::any_of(faces, is_resisted) || Walls(problem, faces).any_reflects()) return false;
  const Tape tape(coefficients);
  return std::ranges::count(tape.instructions(), Op::select, &Tape::Instruction::op) == 0;
}

Stepper sde_stepper(const Case& problem, const State& start, const SdeSettings& settings) {
  std::vector<Face> faces = faces_of(problem, start);
  Update update = UpdateWriter(problem, start, settings, faces).write();
  return {std::move(update), problem.domain, ExitLocator(problem, settings, std::move(faces))};
}

}  // namespace dynkin::monte_carlo
