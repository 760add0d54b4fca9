#include "models/geometry/periodicity.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <unordered_map>

#include "models/formulas/formula_text.hpp"
#include "models/formulas/input_error.hpp"
#include "models/formulas/words.hpp"
#include "models/time.hpp"

namespace dynkin::geometry {

namespace {

/// A wave or a rounding may miss its whole turns by this share, as if pi were typed to 9 digits.
constexpr double turn_slack = 2e-9;
/// Shifts cancel if they agree to this share. What is left would be a trend, so it is round-off
/// only.
constexpr double shift_slack = 1e-14;

/// f(t + period) = sign f(t) + shift. With a sign of -1, the shift is 0.
struct Recurrence {
  double sign = 1;
  double shift = 0;

  bool repeats() const { return sign == 1 && shift == 0; }
};
using Known = std::optional<Recurrence>;

Known only_if(bool holds, const Recurrence& recurrence = {}) {
  return holds && std::isfinite(recurrence.shift) ? Known(recurrence) : std::nullopt;
}

bool is_whole_turns(double turns) {
  return std::abs(turns - std::round(turns)) <= turn_slack * std::abs(turns);
}

double net_shift(double a, double b) {
  return std::abs(a + b) <= shift_slack * std::abs(a) ? 0 : a + b;
}

/// Of sin, cos or tan.
Known wave_recurrence(Op op, const Recurrence& a) {
  if (a.sign < 0) return Recurrence{op == Op::cos ? 1.0 : -1.0};
  const double halves = a.shift / std::numbers::pi;
  const bool flips = op != Op::tan && std::fmod(std::round(halves), 2) != 0;
  return only_if(is_whole_turns(halves), {flips ? -1.0 : 1.0});
}

Known product_recurrence(const Expression& formula, const Recurrence& a, const Recurrence& b) {
  const Expression& first = formula.operands()[0];
  const Expression& second = formula.operands()[1];
  const bool divides = formula.op() == Op::divide;
  if (second.is_constant())
    return only_if(true, {a.sign, divides ? a.shift / second.value() : a.shift * second.value()});
  if (first.is_constant() && !divides) return only_if(true, {b.sign, first.value() * b.shift});
  return only_if(a.shift == 0 && b.shift == 0, {a.sign * b.sign});
}

/// For an operation of which some operand does not simply repeat.
Known recurrence_of(const Expression& formula, const std::array<Recurrence, 3>& parts) {
  const auto& [a, b, c] = parts;
  const bool both_shift_alike = a.sign == 1 && b.sign == 1 && net_shift(a.shift, -b.shift) == 0;
  switch (formula.op()) {
    case Op::negate: return Recurrence{a.sign, -a.shift};
    case Op::add: return only_if(a.sign == b.sign, {a.sign, net_shift(a.shift, b.shift)});
    case Op::subtract: return only_if(a.sign == b.sign, {a.sign, net_shift(a.shift, -b.shift)});
    case Op::multiply:
    case Op::divide: return product_recurrence(formula, a, b);
    case Op::power: {
      const Expression& exponent = formula.operands()[1];
      const double parity = exponent.is_constant() ? std::abs(std::fmod(exponent.value(), 2)) : NAN;
      return only_if(a.shift == 0 && (parity == 0 || parity == 1), {parity == 0 ? 1 : a.sign});
    }
    case Op::sin:
    case Op::cos:
    case Op::tan: return wave_recurrence(formula.op(), a);
    case Op::floor:
    case Op::ceil:
    case Op::round:
      return only_if(a.sign == 1 && is_whole_turns(a.shift), {1, std::round(a.shift)});
    case Op::abs:
    case Op::cosh: return only_if(a.shift == 0);
    case Op::sinh:
    case Op::tanh:
    case Op::asin:
    case Op::atan:
    case Op::erf: return only_if(a.shift == 0, a);
    case Op::min:
    case Op::max: return only_if(both_shift_alike, a);
    case Op::less:
    case Op::less_equal:
    case Op::equal: return only_if(both_shift_alike);
    case Op::select: return only_if(b.sign == c.sign && net_shift(b.shift, -c.shift) == 0, b);
    default: return std::nullopt;
  }
}

class PeriodProof {
 public:
  explicit PeriodProof(double period) : period_(period) {}

  std::optional<Expression> obstacle_in(const Expression& formula) && {
    const Known whole = of(formula);
    return whole && !whole->repeats() ? formula : obstacle_;
  }

 private:
  Known of(const Expression& formula) {
    if (!formula.depends_on_time()) return Recurrence{};
    if (formula.op() == Op::time) return Recurrence{1, period_};
    if (const auto found = done_.find(formula.identity()); found != done_.end())
      return found->second;
    std::array<Recurrence, 3> parts;
    for (std::size_t k = 0; k < formula.operands().size(); ++k) {
      const Known part = of(formula.operands()[k]);
      if (!part) return std::nullopt;
      parts[k] = *part;
    }
    const Known own = std::ranges::all_of(parts, &Recurrence::repeats)
                          ? Recurrence{}
                          : recurrence_of(formula, parts);
    if (!own) obstacle_ = formula;
    return done_[formula.identity()] = own;
  }

  double period_;
  std::unordered_map<const void*, Known> done_;
  std::optional<Expression> obstacle_;
};

struct NamedFormula {
  std::string name;
  Expression formula;
};

/// Noise counts by its covariance, to which its sign makes no difference.
std::vector<NamedFormula> defining_formulas(const Case& problem) {
  const Model& model = problem.model;
  std::vector<NamedFormula> all;
  for (const Event& event : model.events) {
    all.push_back({fmt::format("the rate \"{}\"", excerpt(event.text)), event.typed_rate});
    const std::string change = fmt::format("the change at the rate \"{}\"", excerpt(event.text));
    for (const Law& law : event.varying) {
      for (const Expression& part : {law.arguments[0], law.arguments[1], law.scale})
        all.push_back({change, part});
    }
  }
  for (int i = 0; i < model.dimension(); ++i) {
    all.push_back({"the drift of " + model.variables[i], model.drift[i]});
    for (const Expression& entry : model.covariance[i])
      all.push_back({"the noise of " + model.variables[i], entry});
  }
  for (const Exit& exit : problem.exits) all.push_back({"the exit " + exit.name, exit.condition});
  for (const Total& total : problem.totals)
    all.push_back({"the total " + total.name, total.integrand});
  return all;
}

/// Two values that are whole periods apart and differ, in words; empty if no sample shows any.
std::string evidence_against(const Case& problem, const Expression& formula, double period) {
  constexpr int phases = 16;
  constexpr double visible = 1e-6;  // relative, and above the round-off of the farthest time
  const State& start = problem.starts.front();
  const Expression of_time = substitute(formula, VectorFormula(start.begin(), start.end()));
  for (const double periods : {1.0, 10.0, 1e2, 1e3, 1e4, 1e5, 1e6}) {
    for (int k = 0; k < phases; ++k) {
      const double early = problem.solve.start_time + period * k / phases;
      const double late = early + periods * period;
      const double first = at_time(of_time, early).value();
      const double second = at_time(of_time, late).value();
      if (std::abs(first - second) > visible * (std::abs(first) + 1e-3)) {
        return fmt::format("at {} it is {:.7g} for t = {:.9g}, but {:.7g} for t = {:.9g}",
                           describe_point(problem.model, start), first, early, second, late);
      }
    }
  }
  return "";
}

}  // namespace

std::optional<Expression> aperiodic_part(const Expression& formula, double period) {
  return PeriodProof(period).obstacle_in(formula);
}

void require_period(const Case& problem) {
  if (!problem.model.period || !depends_on_time(problem)) return;
  const double period = *problem.model.period;
  for (const auto& [name, formula] : defining_formulas(problem)) {
    const std::optional<Expression> part = aperiodic_part(formula, period);
    if (!part) continue;
    const std::string text = excerpt(formula_text(*part, problem.model.variables));
    const std::string evidence = evidence_against(problem, formula, period);
    if (!evidence.empty()) {
      throw InputError(fmt::format(
          "{} does not repeat with the period {}, because of \"{}\": {}. Correct model.period, or "
          "leave it out",
          name, period, text, evidence));
    }
    throw InputError(fmt::format(
        "{0} cannot be shown to repeat with the period {1}, because of \"{2}\". Leave model.period "
        "out; or if it does repeat, write (t - {1}*floor(t/{1})) for t there",
        name, period, text));
  }
}

}  // namespace dynkin::geometry
