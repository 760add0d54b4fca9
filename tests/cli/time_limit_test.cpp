// --seconds and Ctrl-C.

#include <catch2/catch.hpp>
#include <csignal>

#include "solver/output/files.hpp"
#include "tests/cli/program.hpp"

using namespace dynkin::testing;
using Catch::Contains;

TEST_CASE("the option --seconds must be a positive number, for a command that has it") {
  const std::string value = GENERATE("0", "-1", "soon", "inf", "nan");
  const Ended refused = run_program({"run", shipped("competition"), "--seconds", value});
  CHECK(refused.status == 2);
  CHECK_THAT(refused.err, Contains("--seconds needs a number above 0"));
  CHECK_THAT(run_program({"converge", shipped("competition"), "--seconds", "1"}).err,
             Contains("converge does not take '--seconds'"));
}

TEST_CASE("a run within its time is as any other, and one without time says so") {
  const Scratch folder;
  const Words launcher = GENERATE(Words{}, two_ranks());
  const Words run = launcher + Words{program(), "run", write_drifting_case(folder), "--json"};
  const Ended ample = Child(run + Words{"--seconds", "1e300"}).wait();
  CHECK(ample.status == 0);
  CHECK(at(ample.json(), "starts").dump() == at(Child(run).wait().json(), "starts").dump());

  const Ended none = Child(run + Words{"--seconds", "1e-9"}).wait();
  CHECK(none.status == 3);
  CHECK(occurrences(none.err, "there is no result") == 1);
  CHECK(at(none.json(), "starts.0.mean_time.value").dump() == "null");
}

TEST_CASE("a sweep gives each point the time") {
  const Scratch folder;
  const Ended ended = run_program({"sweep", shipped("competition"), "--vary", "b1=0.8,0.9",
                                   "--seconds", "1e-9", "--json", "--out", folder.path()});
  CHECK(ended.status == 3);
  CHECK_THAT(at(ended.json(), "runs.1.warnings").dump(), Contains("the time allowed ran out"));
}

// The reference is from independent second-order differences, extrapolated.
TEST_CASE("Ctrl-C prints the best result so far, and leaves the files alone") {
  const Scratch folder;
  const Scratch logs;
  REQUIRE(run_program({"run", write_drifting_case(folder), "--out", folder.path()}).status == 0);
  const auto names = folder.names();
  const std::string summary = content(folder / "summary.json");

  // Order 2 is far from this tolerance. PETSc logs each solve, of which a level has six.
  const bool json = GENERATE(false, true);
  const std::filesystem::path log = logs / "solves";
  Child slow(Words{program(), "run", shipped("competition"), "--out", folder.path(), "--set",
                   "grid.order=2", "--set", "solve.tolerance=1e-10"} +
             (json ? Words{"--json"} : Words{}) +
             Words{"--", "-ksp_converged_reason", "ascii:" + log.string() + "::append"});
  wait_until(
      [&] { return occurrences(dynkin::output::read_text(log).value_or(""), "solve") > 18; });
  slow.signal(SIGINT);
  const Ended ended = slow.wait();

  CHECK(ended.status == 1);
  CHECK_THAT(ended.err, Contains("error: interrupted"));
  CHECK(folder.names() == names);
  CHECK(content(folder / "summary.json") == summary);
  if (json) {
    const Json printed = ended.json();
    CHECK(at(printed, "interrupted").dump() == "true");
    CHECK(at(printed, "converged").dump() == "false");
    const double error = at(printed, "starts.0.mean_time.error").number();
    CHECK(error < 1);
    CHECK(std::abs(at(printed, "starts.0.mean_time.value").number() - 11.495848) < error);
  } else {
    CHECK_THAT(ended.out, Contains("best result so far") && Contains("x_extinct"));
  }
}
