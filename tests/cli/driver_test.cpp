#include <catch2/catch.hpp>
#include <csignal>

#include "solver/cli/command.hpp"
#include "solver/report/asymptotics/riccati.hpp"
#include "solver/report/results_folder.hpp"
#include "tests/cli/program.hpp"

using namespace dynkin::testing;
using Catch::Contains;
using dynkin::output::write_text;
using Names = std::set<std::string>;

TEST_CASE("every command's help has an example") {
  const std::string overview = run_program({"--help"}).out;
  for (const auto& command : dynkin::cli::commands()) {
    const Ended help = run_program({command.name, "--help"});
    CHECK(help.status == 0);
    CHECK_THAT(help.out, Contains("Example:\n  dynkin " + command.name));
    CHECK_THAT(overview, Contains("  " + command.name + " "));
  }
}

TEST_CASE("bad input gives status 2 and its cause, writes nothing, and never starts MPI") {
  const Scratch folder;
  const std::string path = write_drifting_case(folder);
  // MPI cannot start with a transport that does not exist.
  const Words no_mpi{"env", "OMPI_MCA_pml=missing", program()};
  const std::vector<std::pair<Words, std::string>> faults{
      {Words(), "run, sensitivity, converge"},
      {{"solve", path}, "'solve' is not a command"},
      {{"run"}, "CASE is required"},
      {{"run", path + "/absent"}, "absent"},
      {{"run", path, "--paths", "3"}, "--paths"},
      {{"run", path, "--set", "mm=1"}, "mm"},
      {{"run", path, "-ksp_type", "cg"}, "after --"},
      {{"run", path, "--set", "m=1", "s=1"}, "its own --set"},
      {{"run", path, "--threads", "0"}, "--threads needs a whole number"},
      {{"converge", path, "--levels", "2.5"}, "'2.5'"},
      {{"sweep", path}, "--vary"},
      {{"sweep", path, "--vary", "mm=1,2"}, "mm"},
      {{"sweep", path, "--vary", "m=1,2", "--method", "new"}, "'new'"},
      {{"sweep", path, "--vary", "m=1,2", "--levels", "3"}, "not an option of --method run"},
  };
  for (const auto& [words, cause] : faults) {
    const Ended ended = Child(no_mpi + words).wait();
    CHECK(ended.status == 2);
    CHECK_THAT(ended.err, Contains(cause));
    CHECK(ended.out.empty());
  }
  CHECK(folder.names() == Names{"case.toml"});
}

TEST_CASE("the option --json prints the summary alone, whatever PETSc prints") {
  const Scratch folder;
  const Ended ended = run_program(
      {"run", write_drifting_case(folder), "--json", "--", "-options_view", "-ksp_typo", "cg"});
  CHECK(ended.status == 0);
  CHECK(ended.out == content(folder / "results/run/summary.json"));
  CHECK_THAT(at(ended.json(), "warnings.0").text(), Contains("-ksp_typo was not used"));
  CHECK_THAT(ended.err, Contains("warning: ") && Contains("Option Table"));
}

TEST_CASE("a summary repeats its run, with its settings, options and seed") {
  const Scratch folder;
  const Json first = run_program({"simulate", write_drifting_case(folder), "--set", "m=-1",
                                  "--paths", "2e2", "--json"})
                         .json();
  std::filesystem::remove(folder / "case.toml");
  const Json again =
      run_program({"simulate", folder / "results/simulate/summary.json", "--json"}).json();
  CHECK(again.get("paths").number() == 200);
  CHECK(again.get("starts").dump() == first.get("starts").dump());
}

TEST_CASE("another front end gets the program's files from solver/report alone") {
  using namespace dynkin;
  const Scratch folder;
  // A method that starts no MPI, whose environment would pass to the launchers of later tests.
  const std::string path = shipped("flour-beetles");
  Json printed = run_program({"riccati", path, "--json", "--out", folder / "program"}).json();

  const reading::CaseFile file = reading::load_case_file(path);
  const auto solve = [&] { return riccati::solve_riccati(file.problem); };
  const report::Report made =
      report::with_case_remarks(file, report::riccati_report(file.problem, report::timed(solve)));
  Json returned = report::write_results(folder / "library", file, {"riccati"}, made);

  printed["seconds"] = returned["seconds"] = Json();
  CHECK(returned.dump() == printed.dump());
  const Words names = printed.get("files").texts();
  REQUIRE(names.size() == 7);
  for (const std::string& name : names) {
    INFO(name);
    CHECK((content(folder / "library" / name) == content(folder / "program" / name)));
  }
}

TEST_CASE("a run removes its stale files, and no others") {
  const Scratch folder;
  const Words run{"run", write_drifting_case(folder), "--out", folder.path()};
  REQUIRE(run_program(run + Words{"--set", "solve.times=[1]"}).status == 0);
  REQUIRE(folder.names().contains("by_time.pvd"));
  write_text(folder / "by_time_mine.vtr", "");
  REQUIRE(run_program(run).status == 0);
  CHECK(folder.names() == Names{"by_time_mine.vtr", "case.toml", "fields.vtr", "mean_time.svg",
                                "paths.svg", "probability.svg", "report.html", "starts.csv",
                                "summary.json"});
}

TEST_CASE("a run that fails leaves the earlier results whole") {
  const Scratch folder;
  const Words run{program(), "run", write_drifting_case(folder), "--out", folder.path()};
  REQUIRE(Child(run).wait().status == 0);
  const Names before = folder.names();
  const std::string summary = content(folder / "summary.json");
  Ended ended;
  SECTION("no room for the files") {
    ended = Child(Words{"prlimit", "--fsize=1000"} + run).wait();
    CHECK_THAT(ended.err, Contains("cannot write " + (folder / "fields.vtr").string()));
  }
  SECTION("a folder that cannot be made") {
    ended = run_program({"run", folder.path(), "--out", folder / "summary.json/below"});
    CHECK_THAT(ended.err, Contains("Not a directory"));
  }
  SECTION("Ctrl-C") {
    Child endless({program(), "simulate", folder.path(), "--paths", "1e8", "--out", folder.path()});
    endless.await_handler(SIGINT);
    endless.signal(SIGINT);
    ended = endless.wait();
    CHECK_THAT(ended.err, Contains("interrupted"));
  }
  CHECK(ended.status == 1);
  CHECK(folder.names() == before);
  CHECK(content(folder / "summary.json") == summary);
}
