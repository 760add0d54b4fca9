#include <catch2/catch.hpp>

#include "models/coefficients.hpp"
#include "models/time.hpp"
#include "tests/support/cases.hpp"

using namespace dynkin;

TEST_CASE("every shipped case reads, and its resolved file gives the same case") {
  int count = 0;
  for (const auto& folder : std::filesystem::directory_iterator(DYNKIN_CASES)) {
    if (!folder.is_directory()) continue;
    INFO(folder.path());
    const reading::CaseFile file = reading::load_case_file(folder.path());
    const reading::CaseFile resolved = reading::parse_case_file(file.resolved_toml);
    CHECK(file.warnings.empty());
    CHECK(resolved.resolved_toml == file.resolved_toml);
    const Case& problem = file.problem;
    const Case& again = resolved.problem;
    CHECK(again.starts == problem.starts);
    CHECK(again.parameters == problem.parameters);
    CHECK(CoefficientTape(at_time(again.model, 1)).at(again.starts[0]).covariance ==
          CoefficientTape(at_time(problem.model, 1)).at(problem.starts[0]).covariance);
    ++count;
  }
  CHECK(count >= 18);
}

TEST_CASE("events give the drift and the covariance") {
  const Case problem = testing::shipped_case("sir-fade-out", {"R0=3", "solve.process=chain"});
  const Coefficients found = CoefficientTape(at_time(problem.model, 1)).at(State{500, 10});
  CHECK(problem.solve.process == Process::chain);
  CHECK(found.drift[0] == Approx(20 - 10 - 15));
  CHECK(found.drift[1] == Approx(15 - 10));
  CHECK(found.variance(0) == Approx(20 + 10 + 15));
  CHECK(found.variance(1) == Approx(15 + 10));
  CHECK(found.covariance[1] == Approx(-15));
}
