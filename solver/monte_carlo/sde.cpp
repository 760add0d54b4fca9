// dX = b dt + sqrt(a) dW, in pairs of steps of length h, each with frozen coefficients:
//   X1 = X0 + b(X0) h + sqrt(a(X0) h) N1,
//   X2 = X1 + (2 b(X1) - b(X0)) h + sqrt([2 a(X1) - a(X0)]+ h) N2.
// This is Anderson and Mattingly's (2011) weak trapezoidal scheme, of weak order 2, written for any
// covariance. Euler's scheme takes b(X1) and a(X1) in the second step. Coefficients that depend on
// the time are read at that of their point, and a pair never straddles a switch (timetable.hpp).
//
// Within a step the path is a Brownian bridge. It meets a face whose level goes from f0 to f1, with
// variance v, with probability exp(-2 f0 f1 / v): that is, when f0 f1 <= E v / 2 for a standard
// exponential E.
//
// A total is one more variable, with its integrand f as its drift and no noise. So a pair of steps
// adds 2 f(X1) h to it, or by Euler's scheme (f(X0) + f(X1)) h.
#include "solver/monte_carlo/sde.hpp"

#include <algorithm>
#include <unordered_set>

#include "models/geometry/hyperplanes.hpp"
#include "solver/monte_carlo/exit_locator.hpp"
#include "solver/monte_carlo/gaussian_step.hpp"
#include "solver/monte_carlo/path_totals.hpp"
#include "solver/monte_carlo/shorthands.hpp"
#include "solver/monte_carlo/step_rule.hpp"

namespace dynkin::monte_carlo {

namespace {

struct FrozenCoefficients {
  VectorFormula drift;
  MatrixFormula covariance;
};

/// Where and when a step begins.
struct Origin {
  VectorFormula point;
  Expression time;
};

FrozenCoefficients frozen_at(const Model& model, const Origin& origin) {
  FrozenCoefficients result{all_at(model.drift, origin.point, origin.time), {}};
  for (const VectorFormula& row : model.covariance)
    result.covariance.push_back(all_at(row, origin.point, origin.time));
  return result;
}

/// The coefficients of the second step, from those where each step begins.
FrozenCoefficients extrapolated(const Model& model, const Origin& first, const Origin& second) {
  const FrozenCoefficients before = frozen_at(model, first);
  FrozenCoefficients result = frozen_at(model, second);
  for (int i = 0; i < model.dimension(); ++i) {
    result.drift[i] = 2 * result.drift[i] - before.drift[i];
    for (int j = 0; j < model.dimension(); ++j)
      result.covariance[i][j] = 2 * result.covariance[i][j] - before.covariance[i][j];
  }
  return result;
}

/// The extrapolated covariance, to which each fixed jump adds
/// change change^T [2 rate(second) - rate(first)]+.
MatrixFormula covariance_by_events(const Model& model, const Origin& first, const Origin& second) {
  std::vector<Event> fixed;
  std::vector<Event> varying;
  for (const Event& event : model.events) (event.is_fixed() ? fixed : varying).push_back(event);
  for (Event& event : fixed) {
    event.typed_rate = 2 * formula_at(event.rate, second.point, second.time) -
                       formula_at(event.rate, first.point, first.time);
  }
  MatrixFormula sum = jump_model(model.variables, fixed).covariance;
  const MatrixFormula rest =
      extrapolated(jump_model(model.variables, varying, model.noise), first, second).covariance;
  for (int i = 0; i < model.dimension(); ++i) {
    for (int j = 0; j < model.dimension(); ++j) sum[i][j] = sum[i][j] + rest[i][j];
  }
  return sum;
}

/// Whether an `if` or a rounding makes the formula jump between neighbouring states.
bool jumps_with_state(const Expression& formula, std::unordered_set<const void*>& seen) {
  if (!seen.insert(formula.identity()).second) return false;
  const Op op = formula.op();
  if ((op == Op::select || (op >= Op::floor && op <= Op::round)) &&
      geometry::depends_on_state(formula.operands()[0]))
    return true;
  return std::ranges::any_of(formula.operands(),
                             [&](const Expression& part) { return jumps_with_state(part, seen); });
}

/// Writes the formulas of a pair of steps. After its variables, a lane holds what sde_slot lists,
/// and then its totals.
class UpdateWriter {
 public:
  UpdateWriter(const Case& problem, const State& start, const SdeSettings& settings,
               std::span<const Face> faces)
      : problem_(problem),
        model_(problem.model),
        start_(start),
        settings_(settings),
        faces_(faces),
        walls_(problem, faces) {}

  Update write() const;

 private:
  StepRule step_rule() const;
  Expression lane(int slot) const { return Expression::variable(dimension_ + slot); }
  FrozenCoefficients second_coefficients(const Origin& first, const Origin& second) const;
  FreeStep free_step(int index, const VectorFormula& state, const Expression& time,
                     const FrozenCoefficients& frozen, const Expression& length) const;
  Expression face_margin(const Face& face, const FreeStep& step, const Expression& length) const;
  TotalsUpdate totals_after(const FreeStep& first, const FreeStep& second,
                            const Expression& length) const;

  const Case& problem_;
  const Model& model_;
  State start_;
  SdeSettings settings_;
  std::span<const Face> faces_;
  Walls walls_;
  int dimension_ = model_.dimension();
  bool is_timed_ = depends_on_time(problem_);
  int first_total_ = dimension_ + (is_timed_ ? sde_slot::timed_size : sde_slot::size);
  int state_size_ = first_total_ + static_cast<int>(problem_.totals.size());
};

StepRule UpdateWriter::step_rule() const {
  if (settings_.fixed_step) return {*settings_.fixed_step, lane(sde_slot::stiffness)};
  return local_step_rule(problem_, faces_, walls_, start_, settings_.step_fraction);
}

FrozenCoefficients UpdateWriter::second_coefficients(const Origin& first,
                                                     const Origin& second) const {
  if (settings_.scheme == Scheme::euler) return frozen_at(model_, second);
  FrozenCoefficients result = extrapolated(model_, first, second);
  // Clipping the covariance is cheaper, and keeps a total of two variables, but not one of more.
  if (dimension_ > 2 && !model_.events.empty())
    result.covariance = covariance_by_events(model_, first, second);
  return result;
}

FreeStep UpdateWriter::free_step(int index, const VectorFormula& state, const Expression& time,
                                 const FrozenCoefficients& frozen, const Expression& length) const {
  VectorFormula normals;
  for (int i = 0; i < dimension_; ++i)
    normals.push_back(Expression::variable(state_size_ + index * dimension_ + i));
  const GaussianStep noise = gaussian_step(frozen.covariance, length, normals);
  FreeStep step{state,
                walls_.position(state),
                {},
                noise.covariance,
                Expression::variable(state_size_ + 2 * dimension_ + index),
                time};
  for (int i = 0; i < dimension_; ++i)
    step.to.push_back(step.from[i] + frozen.drift[i] * length + noise.increment[i]);
  return step;
}

Expression UpdateWriter::face_margin(const Face& face, const FreeStep& step,
                                     const Expression& length) const {
  Expression after = formula_at(face.level(), step.to, step.time + length);
  if (settings_.scheme == Scheme::euler) return after;
  Expression before = step.at_start(face.level());
  if (!walls_.empty()) before = larger(before, 0);  // an oblique push can end in an exit
  const VectorFormula gradient = all_at(face.gradient(), step.from, step.time);
  const Expression reach =
      0.5 * step.exponential * geometry::quadratic_form(step.covariance, gradient);
  return before * after - face.resolution() * face.resolution() - reach;
}

TotalsUpdate UpdateWriter::totals_after(const FreeStep& first, const FreeStep& second,
                                        const Expression& length) const {
  TotalsUpdate totals(first_total_);
  for (const Total& total : problem_.totals) {
    const Expression halfway = second.at_start(total.integrand);
    totals.add(settings_.scheme == Scheme::euler
                   ? (first.at_start(total.integrand) + halfway) * length
                   : halfway * (2 * length));
  }
  return totals;
}

Update UpdateWriter::write() const {
  const VectorFormula state = state_formula(dimension_);
  const Expression time = lane(sde_slot::time);
  const Origin origin{walls_.position(state), problem_.solve.start_time + time};
  const StepRule rule = step_rule();
  VectorFormula rule_inputs = state_formula(state_size_);
  std::ranges::copy(origin.point, rule_inputs.begin());
  Expression length = formula_at(rule.step, rule_inputs, origin.time);
  if (settings_.until < end_of_time) length = smaller(length, 0.5 * (settings_.until - time));
  if (is_timed_) length = smaller(length, 0.5 * (lane(sde_slot::stop) - time));

  const FreeStep first = free_step(0, state, origin.time, frozen_at(model_, origin), length);
  const VectorFormula middle = walls_.confine(first);
  const Origin halfway{walls_.position(middle), origin.time + length};
  const FreeStep second =
      free_step(1, middle, halfway.time, second_coefficients(origin, halfway), length);
  const VectorFormula end = walls_.confine(second);

  const Expression end_time = time + 2 * length;
  Expression move = 0;
  for (int i = 0; i < dimension_; ++i) move = move + magnitude(end[i] - state[i]);
  Expression margin = smaller(last_time(settings_.until) - end_time, move * (largest_move - move));
  if (is_timed_) margin = smaller(margin, lane(sde_slot::stop) - end_time);
  std::vector<Expression> outputs = end;
  outputs.insert(outputs.end(),
                 {end_time, formula_at(rule.next_stiffness, rule_inputs, origin.time)});
  for (int k = std::ssize(outputs); k < first_total_; ++k)
    outputs.push_back(Expression::variable(k));
  const TotalsUpdate totals = totals_after(first, second, length);
  outputs.insert(outputs.end(), totals.next().begin(), totals.next().end());
  outputs.emplace_back();  // for the margin
  for (const FreeStep& step : {first, second}) {
    outputs.insert(outputs.end(), step.from.begin(), step.from.end());
    outputs.insert(outputs.end(), step.to.begin(), step.to.end());
    for (const Face& face : faces_) {
      outputs.push_back(either(first.at_start(face.gate()), face_margin(face, step, length), 1));
      margin = smaller(margin, outputs.back());
    }
  }
  outputs[state_size_] = totals.guarding(margin);
  std::vector<double> initial_state(start_.begin(), start_.end());
  initial_state.insert(initial_state.end(), {0, rule.initial_stiffness});
  initial_state.resize(state_size_);
  return {.initial_state = initial_state,
          .normal_pairs = dimension_,
          .exponentials = 2,
          .tape = Tape(outputs, state_size_ + 2 * dimension_ + 2),
          .steps = 2,
          .totals = problem_.totals.size()};
}

}  // namespace

bool is_second_order(const Case& problem, const State& start) {
  const Model& model = problem.model;
  VectorFormula coefficients = model.drift;
  for (const Total& total : problem.totals) coefficients.push_back(total.integrand);
  for (int i = 0; i < model.dimension(); ++i) {
    coefficients.push_back(model.covariance[i][i]);
    for (int j = 0; j < i; ++j) {
      if ((model.events.empty() || !model.noise.empty()) && !model.covariance[j][i].is_constant())
        return false;
    }
  }
  const std::vector<Face> faces = faces_of(problem, start);
  const auto is_resisted = [](const Face& face) {
    return face.typical_class() == BoundaryClass::against_drift ||
           face.typical_class() == BoundaryClass::entrance;
  };
  if (std::ranges::any_of(faces, is_resisted) || Walls(problem, faces).any_reflects()) return false;
  std::unordered_set<const void*> seen;
  return std::ranges::none_of(
      coefficients, [&](const Expression& formula) { return jumps_with_state(formula, seen); });
}

Stepper sde_stepper(const Case& problem, const State& start, const SdeSettings& settings) {
  std::vector<Face> faces = faces_of(problem, start);
  Update update = UpdateWriter(problem, start, settings, faces).write();
  std::optional<Stops> stops;
  if (depends_on_time(problem)) {
    const auto slots = std::span(update.initial_state).subspan(start.size());
    stops.emplace(problem, settings, slots[sde_slot::stiffness]).enter(0, 0, slots);
  }
  return {std::move(update), problem.domain,
          ExitLocator(problem, settings, std::move(faces), std::move(stops))};
}

}  // namespace dynkin::monte_carlo
