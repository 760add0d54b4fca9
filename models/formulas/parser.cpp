// Recursive descent. From the loosest binding to the tightest:
//   or,  and,  not,  comparisons (which chain),  + -,  * /,  signs,  ^ (from the right).
#include "models/formulas/parser.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <optional>

#include "models/formulas/function_names.hpp"
#include "models/formulas/input_error.hpp"
#include "models/formulas/input_limits.hpp"
#include "models/formulas/tokens.hpp"
#include "models/formulas/words.hpp"

namespace dynkin {

namespace {

constexpr const char* decimal_comma_advice =
    "a decimal comma is not understood: write a decimal point, as in 0.5";

/// Constant conditions fold to numbers, so the type travels beside the formula.
struct Parsed {
  Expression formula;
  bool is_condition = false;

  Expression number() const {
    if (!is_condition) return formula;
    throw InputError("a condition stands where a number should; use if(condition, a, b)");
  }
  Expression condition() const {
    if (is_condition) return formula;
    throw InputError("a number stands where a condition should; compare it, as in x <= 0");
  }
};

std::optional<Op> function_called(std::string_view name) {
  for (const auto& [known, op] : function_names) {
    if (known == name) return op;
  }
  return std::nullopt;
}

Expression compared(std::string_view symbol, const Expression& a, const Expression& b) {
  if (symbol == "==") return Expression::make(Op::equal, a, b);
  if (symbol == "!=") return Expression::make(Op::logical_not, Expression::make(Op::equal, a, b));
  const Op op = symbol.size() == 1 ? Op::less : Op::less_equal;
  return symbol[0] == '<' ? Expression::make(op, a, b) : Expression::make(op, b, a);
}

/// Walks the formula as a tree, as other code will, and stops if that is too much work.
void require_modest_size(const Expression& formula, std::size_t& parts) {
  if (++parts > input_limits::formula_parts) {
    throw InputError(
        fmt::format("the formula is too large: the limit is {} parts, with whole "
                    "powers written out",
                    input_limits::formula_parts));
  }
  for (const Expression& operand : formula.operands()) require_modest_size(operand, parts);
}

class Parser {
 public:
  Parser(std::string_view text, const SymbolTable& symbols)
      : tokens_(split_formula(text)), symbols_(symbols) {}

  Parsed whole() {
    if (next().kind == Token::Kind::end) throw InputError("the formula is empty");
    Parsed parsed = alternatives();
    if (next().kind != Token::Kind::end) refuse_after_value();
    std::size_t parts = 0;
    require_modest_size(symbols_.bound(parsed.formula), parts);
    return parsed;
  }

 private:
  const Token& next() const { return tokens_[position_]; }

  bool take(std::string_view word) {
    const bool found =
        next().text == word || (lower_case(next().text) == word && !symbols_.declares(next().text));
    if (found) ++position_;
    return found;
  }

  Parsed nested(Parsed (Parser::*rule)()) {
    if (++depth_ > input_limits::formula_nesting) {
      throw InputError(fmt::format("the formula is nested too deeply: the limit is {} levels",
                                   input_limits::formula_nesting));
    }
    Parsed parsed = (this->*rule)();
    --depth_;
    return parsed;
  }

  Parsed series(std::string_view word, Op op, Parsed (Parser::*rule)()) {
    Parsed left = (this->*rule)();
    while (take(word)) {
      left = {Expression::make(op, left.condition(), (this->*rule)().condition()), true};
    }
    return left;
  }

  Parsed alternatives() { return series("or", Op::logical_or, &Parser::requirements); }
  Parsed requirements() { return series("and", Op::logical_and, &Parser::negation); }

  Parsed negation() {
    if (!take("not")) return comparison();
    return {Expression::make(Op::logical_not, nested(&Parser::negation).condition()), true};
  }

  Expression comparable(const Parsed& side) const {
    if (!std::isnan(symbols_.bound(side.number()).value())) return side.formula;
    throw InputError("one side of the comparison is not a number (NaN)");
  }

  Parsed comparison() {
    Parsed left = sum();
    std::optional<Expression> all;
    while (take("<") || take("<=") || take(">") || take(">=") || take("==") || take("!=")) {
      const std::string& symbol = tokens_[position_ - 1].text;
      const Parsed right = sum();
      const Expression link = compared(symbol, comparable(left), comparable(right));
      all = all ? Expression::make(Op::logical_and, *all, link) : link;
      left = right;
    }
    return all ? Parsed{*all, true} : left;
  }

  Parsed sum() {
    Parsed left = product();
    while (take("+") || take("-")) {
      const Op op = tokens_[position_ - 1].text == "+" ? Op::add : Op::subtract;
      left = {Expression::make(op, left.number(), product().number())};
    }
    return left;
  }

  Parsed product() {
    Parsed left = signed_power();
    while (take("*") || take("/")) {
      const Op op = tokens_[position_ - 1].text == "*" ? Op::multiply : Op::divide;
      left = {Expression::make(op, left.number(), signed_power().number())};
    }
    return left;
  }

  Parsed signed_power() {
    if (take("-")) return {-nested(&Parser::signed_power).number()};
    if (take("+")) return {nested(&Parser::signed_power).number()};
    Parsed base = value();
    if (!take("^")) return base;
    return {Expression::make(Op::power, base.number(), nested(&Parser::signed_power).number())};
  }

  Parsed value() {
    if (take("(")) {
      Parsed inner = nested(&Parser::alternatives);
      if (!take(")")) refuse_after_value();
      return inner;
    }
    const Token& token = next();
    if (token.kind == Token::Kind::end) throw InputError("a value is missing at the end");
    if (token.kind == Token::Kind::symbol) {
      throw InputError(fmt::format("a value is missing before \"{}\"", token.text));
    }
    ++position_;
    return {token.kind == Token::Kind::number ? token.value : named(token.text)};
  }

  Expression named(const std::string& name) {
    const std::string lower = lower_case(name);
    if (symbols_.declares(name) && next().text == "(" && function_called(lower)) {
      throw InputError(
          fmt::format("this case defines its own \"{0}\", which hides the function; rename it to "
                      "call {1}(...), "
                      "or write {0}*(...) for a product",
                      name, lower));
    }
    if (const std::optional<Expression> symbol = symbols_.find(name)) return *symbol;
    if (lower == "pi" || name == "π") return std::numbers::pi;
    if (lower == "inf") return std::numeric_limits<double>::infinity();
    if (const auto op = function_called(lower)) return call(lower, *op);
    if (is_reserved(lower)) throw InputError(fmt::format("a value is missing before \"{}\"", name));
    refuse_name(name);
  }

  Expression call(const std::string& name, Op op) {
    if (!take("(")) throw InputError(fmt::format("{0} needs brackets, as in {0}(...)", name));
    std::vector<Parsed> given{nested(&Parser::alternatives)};
    bool decimal_comma = false;
    while (take(",")) {
      decimal_comma = decimal_comma || tokens_[position_ - 1].decimal_comma;
      given.push_back(nested(&Parser::alternatives));
    }
    if (!take(")")) refuse_after_value();

    const int wanted = operand_count(op);
    if (std::ssize(given) > wanted && decimal_comma) throw InputError(decimal_comma_advice);
    const bool takes_more = op == Op::min || op == Op::max;
    if (takes_more ? given.size() < 2 : std::ssize(given) != wanted) {
      constexpr std::array counts{"one argument", "two arguments", "a condition and two values"};
      throw InputError(fmt::format("{} takes {}", name,
                                   takes_more ? "two or more arguments" : counts[wanted - 1]));
    }
    if (wanted == 1) return Expression::make(op, given[0].number());
    if (wanted == 3) {
      return Expression::make(op, given[0].condition(), given[1].number(), given[2].number());
    }
    Expression extreme = given[0].number();
    for (std::size_t k = 1; k < given.size(); ++k) {
      extreme = Expression::make(op, extreme, given[k].number());
    }
    return extreme;
  }

  [[noreturn]] void refuse_name(const std::string& name) const {
    std::vector<std::string> allowed;
    if (name == "ln") throw InputError("unknown function \"ln\": log is the natural logarithm");
    if (name == "e") throw InputError("unknown name \"e\": write exp(x) for the exponential");
    if (lower_case(name) == "time" && !symbols_.declares("t"))
      throw InputError(fmt::format("unknown name \"{}\": the time is called t", name));
    if (name == "mod") throw InputError("unknown function \"mod\": write a - b*floor(a/b)");
    if (next().text == "(") {
      for (const auto& entry : function_names) allowed.emplace_back(entry.first);
      throw InputError(unknown_word("function", name, allowed));
    }
    for (const std::string& first : symbols_.declared_names()) {
      if (name.starts_with(first) && symbols_.declares(name.substr(first.size()))) {
        throw InputError(fmt::format("unknown name \"{}\"; did you mean {}*{}?", name, first,
                                     name.substr(first.size())));
      }
      allowed.push_back(first);
    }
    throw InputError(unknown_word("name", name, allowed));
  }

  /// Explains why the next token cannot follow a complete value.
  [[noreturn]] void refuse_after_value() const {
    if (next().kind == Token::Kind::end) throw InputError("a \"(\" is never closed");
    if (next().text == ")") throw InputError("a \")\" has no \"(\"");
    if (next().decimal_comma) throw InputError(decimal_comma_advice);
    if (next().text == ",") throw InputError("a comma stands outside a function's arguments");
    throw InputError(
        fmt::format("an operator is missing between \"{0}\" and \"{1}\"; "
                    "multiplication is written out, as in {0}*{1}",
                    excerpt(tokens_[position_ - 1].text), excerpt(next().text)));
  }

  std::vector<Token> tokens_;
  const SymbolTable& symbols_;
  std::size_t position_ = 0;
  std::size_t depth_ = 0;
};

Expression parse_as(Expression (Parsed::*type)() const, std::string_view text,
                    const SymbolTable& symbols) {
  try {
    return (Parser(text, symbols).whole().*type)();
  } catch (const InputError& error) {
    throw InputError(fmt::format("in \"{}\": {}", excerpt(text), error.what()));
  }
}

}  // namespace

Expression parse_formula(std::string_view text, const SymbolTable& symbols) {
  return parse_as(&Parsed::number, text, symbols);
}

Expression parse_condition(std::string_view text, const SymbolTable& symbols) {
  return parse_as(&Parsed::condition, text, symbols);
}

bool is_reserved(std::string_view name) {
  constexpr std::array keywords{"and", "or", "not", "pi", "inf"};
  const auto functions = std::span(function_names).first(reserved_function_count);
  return std::ranges::any_of(functions, [&](const auto& known) { return known.first == name; }) ||
         std::ranges::find(keywords, name) != keywords.end();
}

}  // namespace dynkin
