#include <unistd.h>

#include <catch2/catch.hpp>
#include <fstream>
#include <locale>

#include "tests/models/refusal.hpp"
#include "tests/models/small_case.hpp"
#include "tests/support/cases.hpp"

using namespace dynkin;
using namespace dynkin::reading;
using namespace dynkin::testing;

namespace {

/// The small case with each character in `width` bytes; its é is E9 in all of these encodings.
std::string in_wide_characters(std::size_t width, bool big_endian) {
  std::string bytes;
  for (const char letter : edited(small_case, "é", "\xE9")) {
    const std::string zeros(width - 1, '\0');
    bytes += big_endian ? zeros + letter : letter + zeros;
  }
  return bytes;
}

std::string with_line_ends(const std::string& end) {
  std::string text;
  for (const char letter : small_case) text += letter == '\n' ? end : std::string(1, letter);
  return text;
}

struct DecimalComma : std::numpunct<char> {
  char do_decimal_point() const override { return ','; }
  char do_thousands_sep() const override { return '.'; }
  std::string do_grouping() const override { return "\3"; }
};

}  // namespace

TEST_CASE("a file means the same however it was saved") {
  const std::vector<std::string> files{
      "\xEF\xBB\xBF" + small_case,
      with_line_ends("\r\n"),
      with_line_ends("\r"),
      with_line_ends(" \t\n\n"),
      in_wide_characters(1, false),
      in_wide_characters(2, false),
      in_wide_characters(2, true),
      "\xFF\xFE" + in_wide_characters(2, false),
      "\xFE\xFF" + in_wide_characters(2, true),
      std::string("\xFF\xFE\0\0", 4) + in_wide_characters(4, false),
      edited(small_case, "x = -1", "x\u00A0= −1"),
  };
  for (const std::string& file : files) {
    CHECK(parse_case_file(file).resolved_toml == parse_case_file(small_case).resolved_toml);
    CHECK(parse_case_file(file).warnings.empty());
  }
}

TEST_CASE("another code page, or a mixture, is not taken for Windows-1252 in silence") {
  const std::string text = GENERATE("\xD1\xF3\xEC\xE0", "caf\xE9 caf\xC3\xA9");
  CHECK_THAT(parse_case_file(edited(small_case, "café", text)).warnings.at(0),
             Catch::Contains("save it as UTF-8"));
  CHECK_THAT(refusal_of([&] { parse_case(edited(small_case, "title = \"café\"", text)); }),
             Catch::Contains("save it as UTF-8"));
}

TEST_CASE("keys and keywords may be in any letter case") {
  const std::string text = edited(edited(small_case, "[model]", "[Model]"), "rate", "RATE") +
                           "[SOLVE]\nProcess = 'Chain'\nrelative = True\n[Domain]\nx = [1, Inf]";
  const Case problem = parse_case(text, {"solve.TOLERANCE=1e-3"});
  CHECK(problem.model.events.size() == 2);
  CHECK(problem.solve.process == Process::chain);
  CHECK(problem.solve.relative);
  CHECK(problem.solve.tolerance == 1e-3);
  CHECK(problem.domain[0].lower == 1);
  CHECK(parse_case(text, {"solve.process=diffusion"}).solve.process == Process::diffusion);
}

TEST_CASE("bare keys may be in any script") {
  CHECK(parse_case(edited(small_case, "gone", "x-éteint")).exits[0].name == "x-éteint");
}

TEST_CASE("numbers do not depend on the locale") {
  const std::locale before = std::locale::global({std::locale::classic(), new DecimalComma});
  const Case problem = parse_case(small_case, {"K='1.250*2'"});
  std::locale::global(before);
  CHECK(problem.parameters[0].second == 0.84);
  CHECK(problem.parameters[1].second == 2.5);
}

TEST_CASE("settings replace and add, and the resolved file keeps them") {
  const CaseFile set = parse_case_file(
      small_case, {"K=100*birth", "birth = 0.5", "starts=[[3, 'K']]", "exits.α<\"b\">=y >= K",
                   "grid.cells=64", "solve.times=2", R"(title=a "b" \ − # c)"});
  const Case problem = GENERATE(false, true) ? parse_case(set.resolved_toml) : set.problem;
  CHECK(problem.starts == std::vector<State>{{3, 50}});
  CHECK(problem.exits.at(1).name == "α<\"b\">");
  CHECK(problem.grid.cells == std::vector{64, 64});
  CHECK(problem.solve.times == std::vector{2.0});
  CHECK(problem.title == R"(a "b" \ − # c)");
}

TEST_CASE("an equality on a side of the domain is that side") {
  const Case problem = parse_case(small_case, {"exits.gone=x == 0"});
  CHECK(evaluate(level_function(problem.exits[0].condition), State{-2, 1}) == -2);
}

TEST_CASE("a drift that leaves out a variable gets a warning") {
  const CaseFile file =
      load_case_file(DYNKIN_FIXTURES "/format-1/noise.toml", {"model.drift={ x = 1 }"});
  CHECK_THAT(file.warnings.at(0), Catch::Contains("nothing of y"));
}

TEST_CASE("a case is found by its folder or its file") {
  const std::filesystem::path folder =
      std::filesystem::temp_directory_path() / ("dynkin modèle " + std::to_string(getpid()));
  const auto refusal = [&] { return refusal_of([&] { load_case(folder); }); };
  CHECK_THAT(refusal(), Catch::Contains("cannot read") && Catch::Contains("modèle"));
  std::filesystem::create_directory(folder);
  std::ofstream(folder / "case.toml.txt") << small_case;
  CHECK_THAT(refusal(), Catch::Contains("rename case.toml.txt"));
  CHECK(load_case_file(folder / "case.toml.txt").directory == folder);
  std::ofstream(folder / "Case.TOML") << small_case;
  CHECK(load_case(folder).title == "café");
  std::filesystem::remove_all(folder);
}
