#include "solver/sweep/sweep.hpp"

#include <catch2/catch.hpp>
#include <cmath>
#include <csignal>
#include <fstream>
#include <map>

#include "models/formulas/input_error.hpp"
#include "solver/sweep/workers.hpp"
#include "tests/support/scratch.hpp"

using namespace dynkin;
using namespace dynkin::sweep;
using Catch::Contains;
using Words = std::vector<std::string>;

namespace {

/// Answers with the square of `a`, refuses a negative one, and misses its tolerance at 3.
Method squaring() {
  const auto load = [](const Words& settings) {
    return reading::parse_case_file(R"toml(
      starts = [[1]]
      parameters = { a = 0 }
      model = { variables = ["x"], drift = { x = "a" }, noise = [{ x = "1" }] }
      exits = { left = "x <= 0" })toml",
                                    settings);
  };
  const auto solve = [](const reading::CaseFile& file, int /*threads*/) {
    const double a = file.problem.parameters.at(0).second;
    if (a < 0) throw InputError("a is negative");
    return PointResult{.status = a == 3 ? Status::not_converged : Status::done,
                       .answers = {.main = {{{"mean_time"}, {a * a, 0}}}}};
  };
  return {load, solve};
}

}  // namespace

TEST_CASE("the option --vary takes ranges and lists") {
  CHECK(parse_variation("a=0.1:0.4:4").values == Words{"0.1", "0.2", "0.3", "0.4"});
  CHECK(parse_variation("a=-0.1:0.2:4").values == Words{"-0.1", "0", "0.1", "0.2"});
  CHECK(parse_variation("a=100:0.01:3:log").values == Words{"100", "1", "0.01"});
  CHECK(parse_variation("a = 1, max(b,2)").values == Words{"1", "max(b,2)"});
  CHECK(Plan({"a=1,2", "b=3,4,5"}).settings(4) == Words{"a=2", "b=4"});
  for (const char* text :
       {"a", "=1", "a=", "a=1,,2", "a=0:1", "a=0:1:0.1", "a=0:1:3:log", "a=0:b:3"}) {
    CHECK_THROWS_AS(parse_variation(text), InputError);
  }
}

TEST_CASE("a worker that dies costs only its own job") {
  const std::vector<std::size_t> numbers{0, 1, 2, 3, 4};
  std::map<std::size_t, std::string> ends;
  const auto keep = [&](std::size_t job, const std::string& text) { ends[job] = text; };
  const auto work = [](std::size_t job) {
    if (job == 1 || job == 2) static_cast<void>(std::raise(SIGKILL));
    return std::string(job * 100000, 'a');
  };
  run_in_workers({numbers, work, keep, keep}, 2);
  REQUIRE(ends.size() == 5);
  CHECK(ends[0].empty());
  CHECK_THAT(ends[2], Contains("Killed"));
  CHECK(ends[4].size() == 400000);
}

TEST_CASE("a point comes back from its text with every type and digit") {
  const output::Row row{
      {"seed", 9007199254740993}, {"seed", 2.0}, {"flag", true}, {"word", "7"}, {"none", {}}};
  const PointResult point{
      .parameters = {{"a", 0.1 + 0.2}},
      .status = Status::disagreement,
      .warnings = {"two\nlines"},
      .answers = {.rows = {row}, .starts = {{{1, 2, 3}, {{{"action", "left"}, {4, 0.5}}}}}}};
  const std::string line = serialise(point).dump(-1);
  CHECK(line.find('\n') == std::string::npos);
  const PointResult back = deserialise(output::Json::parse(line).value()).value();
  CHECK(back.parameters == point.parameters);
  CHECK(back.status == point.status);
  CHECK(back.warnings == point.warnings);
  CHECK(back.answers.rows == point.answers.rows);
  CHECK(back.answers.starts.at(0).at == std::vector<double>{1, 2, 3});
  CHECK(back.answer({"action", "left"}, 0).error == 0.5);
  CHECK(std::isnan(back.answer({"action", "right"}, 0).value));
  CHECK(!deserialise(output::Json::Object{{"status", "ok"}}));
}

TEST_CASE("a sweep solves what it can, and resumes only its own finished points") {
  const testing::Scratch folder;
  Options options{.journal = folder / "journal", .identity = "squares", .cores = 2};
  const Plan plan({"a=1+1,-1,3"});
  const Result first = run(plan, squaring(), options);
  REQUIRE(first.points.size() == 3);
  CHECK(first.points[0].parameters == output::Row{{"a", 2.0}});
  CHECK(first.points[1].status == Status::bad_input);
  CHECK(first.points[2].answer({"mean_time"}, 0).value == 9);
  CHECK(first.status == Status::not_converged);
  CHECK_THAT(first.warnings.at(1), Contains("1 of 3 points were refused") && Contains("a=-1"));

  std::ofstream(options.journal, std::ios::app) << "\n{\"sweep\": \"cut sh";
  const Result again = run(plan, squaring(), options);
  CHECK(again.resumed == 2);
  CHECK(again.points.at(0).answer({"mean_time"}, 0).value == 4);
  options.identity = "cubes";
  CHECK(run(plan, squaring(), options).resumed == 0);
  CHECK_THROWS_AS(run(Plan({"a=-1,-2"}), squaring(), options), InputError);
}
