#include <catch2/catch.hpp>

#include "tests/models/refusal.hpp"
#include "tests/models/small_case.hpp"
#include "tests/support/cases.hpp"

using namespace dynkin;
using namespace dynkin::testing;
using Catch::Contains;
using Catch::StartsWith;

TEST_CASE("a fault in the file is named, with its line") {
  struct Fault {
    std::string from, to;
    int line;
    std::string says;
  };
  const std::vector<Fault> faults{
      {"[exits]", "[exit]", 12, R"(unknown key "exit"; did you mean "exits"? Allowed: title,)"},
      {"rate = \"x*y", "rates = \"x*y", 10, R"(did you mean "rate"?)"},
      {"birth*x", "brith*x", 9, R"(unknown name "brith"; did you mean "birth"?)"},
      {"y = 1", "Y = 1", 10, R"(unknown variable "Y"; did you mean "y"?)"},
      {"0.84", "'1 + sin(t)'", 4, "write this formula in place of birth"},
      {"birth*x", "birth*x*time", 9, "the time is called t"},
      {"[[15, 12]]", "[[15, 't']]", 2, "uses the time t"},
      {"y = 1", "y = 0.5", 10, "whole number"},
      {", change = { x = 1 }", "", 9, "\"change\" is missing"},
      {"{ x = 1 }", "{}", 9, "changes nothing"},
      {"{ x = 1 }", "[1, 0]", 9, "expected a table such as { x = 1 }, not [1, 0]"},
      {"0.84", "0,84", 4,
       "decimal comma is not understood: write a decimal point, as in 0.5\n  birth = 0,84"},
      {"y = 1", "y = 1,5", 10, "decimal comma"},
      {"0.84", ".84", 4, "digit on each side"},
      {"0.84", "42/K", 4, "in quotes"},
      {"\"x <= 1\"", "x <= 1", 13, "in quotes"},
      {"\"x <= 1\"", "“x <= 1”", 13, "curly quotes"},
      {"\"x <= 1\"", "\"x <= 1”", 13, "curly quotes"},
      {"x\", change", "x\",\n change", 9, "on one line"},
      {"0.84\nK = 50", "\"K/2\"\nK = \"birth\"", 4, "circular: birth -> K -> birth"},
      {"0.84", "\"x/2\"", 4, "uses the variable x"},
      {"0.84", "\"log(-K)\"", 4, "NaN"},
      {"0.84", "nan", 4, "not a number"},
      {"0.84", "true", 4, "expected a number"},
      {"0.84", "2020-01-01", 4, "a date"},
      {"K = 50", "K = 50\nexp = 1", 6, "a function or a keyword"},
      {"K = 50", "K = 50\ny = 1", 6, "a variable already"},
      {"K = 50", "K = 50\nd-1 = 1", 6, "cannot be a name"},
      {"K = 50", "K = 50\nK = 51", 6, "K = 51"},
      {"K = 50", "K = 0", 6, "the rate \"x*y/K\" is infinite at x = 15, y = 12"},
      {"\"y\"]", R"("y", "a", "b", "c", "d", "e", "f", "g", "h", "i", "j", "k"])", 7,
       "at most 12 variables"},
      {"\"y\"]", "\"y\"]\ndrift = { x = 1 }", 8, "not both"},
      {"[[15, 12]]", "[[15, 1,5]]", 2, "starts: a start has one number per variable"},
      {"[[15, 12]]", "[15, 12]", 2, "starts = [[x, y]]"},
      {"[[15, 12]]", "[]", 2, "at least one start"},
      {"[[15, 12]]", "[[15, inf]]", 2, "finite"},
      {"[[15, 12]]", "[[15, -2]]", 2, "x = 15, y = -2 is outside the domain"},
      {"starts = [[15, 12]]\n[parameters]", "[parameters]\nstarts = [[15, 12]]", 3, "at the top"},
      {"gone = \"x <= 1\"", "", 12, "at least one exit"},
      {"[exits]\ngone = \"x <= 1\"", "", 1, "\"exits\" is missing"},
      {"x <= 1", "x", 13, "where a condition should"},
      {"x <= 1", "K <= 1", 13, "never holds"},
      {"x <= 1\"", "x == 1\"\n[solve]\nprocess = 'diffusion'", 13, "write <= or >="},
      {"gone =", "gone_error = \"y < 1\"\ngone =", 13, "the error of \"gone\""},
      {"gone =", "\"a\\nb\" =", 13, "control characters"},
      {"gone =", R"("a\uFFFF" =)", 13, "U+FFFF"},
      {"gone =", R"("\uFFFEb" =)", 13, "U+FFFE"},
      {"[exits]", "[Model]\n[exits]", 12, "given twice"},
      {"title", "```toml\ntitle", 1, "Markdown fence"},
      {"x = 1 } },", "x = 1 } }", 10, "a comma, or a closing ], is missing"},
      {small_case, "# nothing\n", 1, "empty"},
      {"café", std::string("a\0b", 3), 1, "not a text file"},
  };
  for (const Fault& fault : faults) {
    CHECK_THAT(
        refusal_of([&] { parse_case(edited(small_case, fault.from, fault.to)); }),
        StartsWith("case.toml:" + std::to_string(fault.line) + ": ") && Contains(fault.says));
  }
}

TEST_CASE("a fault in a setting is laid at the setting") {
  const std::vector<std::pair<std::string, std::string>> faults{
      {"birht=1", R"(did you mean "birth"?)"},
      {"parameters.k=1", R"(did you mean "K"?)"},
      {"tolerance=1e-3", "solve.tolerance"},
      {"birth", "KEY=VALUE"},
      {"birth=", "empty"},
      {"birth=0,8", "decimal comma"},
      {"solve.proces=chain", R"(did you mean "process"?)"},
      {"solve.process=chains", "Allowed: diffusion, chain"},
      {"solve.tolerance=0", "between 0 and 1"},
      {"solve.relative=2", "Allowed: false, true"},
      {"solve.times=[1, -2]", "negative"},
      {"grid.order=3", "2, 4, 6, 8, 10 or 12"},
      {"grid.cells=[64]", "per variable"},
      {"grid.cells=[64, 1e12]", "whole number"},
      {"domain.x=[5, 5]", "empty"},
      {"domain.z=[0, 1]", "unknown variable"},
      {"model.calculus=stratonovich", "needs model.noise"},
      {"model.events.rate=1", "set it as a whole"},
      {"starts=[[1, 2]", "end-of-file"},
  };
  for (const auto& fault : faults) {
    CHECK_THAT(refusal_of([&] { parse_case(small_case, {fault.first}); }),
               StartsWith("--set " + fault.first + ": ") && Contains(fault.second));
  }
}

TEST_CASE("a typed covariance must be square, symmetric and positive semidefinite") {
  const auto refusal = [](const std::string& setting) {
    return refusal_of([&] { load_case(DYNKIN_FIXTURES "/format-1/covariance.toml", {setting}); });
  };
  CHECK_THAT(refusal("model.covariance=[[1, 0]]"), Contains("2 by 2"));
  CHECK_THAT(refusal("model.covariance=[[9, 'x + 1'], ['y', 9]]"), Contains("symmetric"));
  CHECK_THAT(refusal("model.covariance=[[1, 2], [2, 1]]"), Contains("semidefinite at x = 2"));
  CHECK_THAT(refusal("model.noise=[{ x = 1 }]"), Contains("not both"));
  CHECK_THAT(refusal("solve.process=chain"), Contains("needs model.events"));
  CHECK(refusal("starts=[[-6, 0]]") == "(accepted)");  // invalid there, but inside an exit
}

TEST_CASE("a chain needs whole starts") {
  const std::string nearest = "the nearest are (x = 2, y = 7) and (x = 3, y = 7)";
  CHECK_THAT(refusal_of([] {
               parse_case(small_case, {"starts=[[2.5, 7]]", "solve.process=chain"});
             }),
             Contains(nearest));
  CHECK_THAT(refusal_of([] { require_chain(parse_case(small_case, {"starts=[[2.5, 7]]"})); }),
             Contains(nearest));
  CHECK(parse_case(small_case, {"starts=[['0.29*100', 7]]", "solve.process=chain"}).starts[0] ==
        State{29, 7});
}

TEST_CASE("input beyond the limits is refused") {
  const auto refusal = [](const std::string& from, const std::string& to) {
    return refusal_of([&] { parse_case(edited(small_case, from, to)); });
  };
  const std::string event = "{ rate = 1, change = { x = 1 } },";
  CHECK_THAT(refusal("café", std::string(5 << 20, 'a')), Contains("4 MiB"));
  CHECK_THAT(refusal("0.84", repeated("[", 100000)), Contains("32 levels"));
  CHECK_THAT(refusal("K =", repeated("a.", 100000) + "K ="), Contains("32 levels"));
  CHECK_THAT(refusal("[15, 12]", repeated("[15, 12],", 10001)), Contains("the limit is 10000"));
  CHECK_THAT(refusal("events = [", "events = [" + repeated(event, 999)), Contains("limit is 1000"));
  CHECK(refusal("events = [", "events = [" + repeated(event, 998)) == "(accepted)");

  std::string kinks = "0";
  for (int k = 0; k < 40; ++k) kinks += " + abs(x - " + std::to_string(k) + ")";
  CHECK_THAT(refusal("x <= 1", kinks + " <= 1"), Contains("too many smooth pieces"));

  std::string chain;
  for (int k = 0; k < 997; ++k) {
    chain += "p" + std::to_string(k) + " = 'p" + std::to_string(k + 1) + " + 1'\n";
  }
  CHECK(parse_case(edited(small_case, "K =", chain + "p997 = 3\nK =")).parameters[1].second ==
        1000);
}
