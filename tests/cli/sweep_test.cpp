#include <catch2/catch.hpp>
#include <csignal>
#include <map>

#include "models/input_error.hpp"
#include "solver/cli/sweep_plan.hpp"
#include "solver/cli/sweep_results.hpp"
#include "solver/cli/workers.hpp"
#include "solver/output/files.hpp"
#include "tests/cli/program.hpp"
#include "tests/support/cases.hpp"

using namespace dynkin::testing;
using Catch::Contains;
using dynkin::Json;
using dynkin::cli::parse_variation;

TEST_CASE("the option --vary takes ranges and lists") {
  CHECK(parse_variation("a=0.1:0.4:4").values == Words{"0.1", "0.2", "0.3", "0.4"});
  CHECK(parse_variation("a=-0.1:0.2:4").values == Words{"-0.1", "0", "0.1", "0.2"});
  CHECK(parse_variation("a=100:0.01:3:log").values == Words{"100", "1", "0.01"});
  CHECK(parse_variation("a = 1, max(b,2)").values == Words{"1", "max(b,2)"});
  CHECK(dynkin::cli::SweepPlan({"a=1,2", "b=3,4,5"}).settings(4) == Words{"a=2", "b=4"});
  for (const char* text :
       {"a", "=1", "a=", "a=1,,2", "a=0:1", "a=0:1:0.1", "a=0:1:3:log", "a=0:b:3"}) {
    CHECK_THROWS_AS(parse_variation(text), dynkin::InputError);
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
  dynkin::cli::run_in_workers({numbers, work, keep, keep}, 2);
  REQUIRE(ends.size() == 5);
  CHECK(ends[0].empty());
  CHECK_THAT(ends[2], Contains("Killed"));
  CHECK(ends[4].size() == 400000);
}

TEST_CASE("a sweep over two parameters records the points that fail and solves the rest") {
  const Scratch folder;
  const Ended ended = run_program({"sweep", write_drifting_case(folder), "--vary", "m=0.5:1.5:3",
                                   "--vary", "s=4/2,unknown", "--json", "--threads", "2"});
  CHECK(ended.status == 3);
  CHECK_THAT(ended.err, Contains("3 of 6 points were refused"));
  const Json::Array runs = ended.json().get("runs").items();
  REQUIRE(runs.size() == 6);
  for (std::size_t k = 0; k < 6; k += 2) {
    CHECK(at(runs[k], "parameters.s").number() == 2);
    CHECK(at(runs[k], "starts.0.exits.right.probability.value").number() ==
          Approx(drifting_probability(at(runs[k], "parameters.m").number())));
    CHECK_THAT(runs[k + 1].get("message").text(), Contains("unknown"));
  }
  const std::string csv = content(folder / "results/sweep/sweep.csv");
  CHECK_THAT(csv, Catch::StartsWith("m,s,status,message,x,probability_left,") &&
                      Contains("\n1.5,2,ok,,1,0.444"));
  CHECK(occurrences(csv, "\n") == 7);
}

TEST_CASE("a sweep of compare has a row for each quantity and method") {
  const Json run = Json::parse(R"({"parameters": {"b1": 1}, "status": "ok", "message": "",
      "starts": [{"at": [2, 3], "rows": [{"method": "a", "value": 4}, {"method": "b", "value": 5}]}]})")
                       .value();
  CHECK(dynkin::cli::sweep_csv(shipped_case("competition"), {run, Json()}).text() ==
        "b1,status,message,x,y,method,value\n1,ok,,2,3,a,4\n1,ok,,2,3,b,5\n");
}

TEST_CASE("an interrupted sweep keeps its finished points and resumes") {
  const Scratch folder;
  const int signal = GENERATE(SIGINT, SIGKILL);
  const Words sweep{program(),  "sweep",     write_drifting_case(folder),
                    "--method", "simulate",  "--paths",
                    "2000",     "--threads", "1",
                    "--json",   "--out",     folder.path()};
  Child first(sweep + Words{"--vary", "m=1:1000:1000"});
  wait_until([&] {
    return occurrences(dynkin::read_text(folder / "sweep.partial.jsonl").value_or(""), "\n") > 1;
  });
  first.signal(signal);
  const Ended stopped = first.wait();
  const std::string journal = content(folder / "sweep.partial.jsonl");
  if (signal == SIGINT) {
    CHECK(stopped.status == 1);
    CHECK_THAT(stopped.err, Contains("resumes"));
    CHECK_THAT(content(folder / "sweep.partial.csv"), Contains("\n1,ok,"));
  }

  // Each point draws its own seed, which shows whether it was done again.
  const bool same = GENERATE(true, false);
  const Json summary =
      Child(sweep + Words{"--vary", "m=1,-1", "--set", same ? "s=2" : "s=3"}).wait().json();
  CHECK(summary.get("resumed").number() == (same ? 1 : 0));
  CHECK(occurrences(journal, "\"seed\":" + at(summary, "runs.0.seed").dump()) == (same ? 1 : 0));
  CHECK(at(summary, "runs.1.paths").number() == 2000);
  CHECK(!folder.names().contains("sweep.partial.jsonl"));
}
