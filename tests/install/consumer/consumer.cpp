// A user's program, built against an installed dynkin. Its argument is a copy of `competition`.
#include <cmath>
#include <cstdlib>
#include <dynkin/dynkin.hpp>
#include <iostream>

namespace {

using namespace dynkin::api;

void expect(bool holds, const char* claim) {
  if (holds) return;
  std::cerr << "failed: " << claim << '\n';
  std::exit(1);
}

bool near(const Estimate& estimate, double exact) {
  return std::abs(estimate.value - exact) < 2e-6 * std::max(1.0, exact) && estimate.error >= 0;
}

template <class Error, class Work>
bool throws(const Work& work) {
  try {
    work();
  } catch (const Error&) {
    return true;
  }
  return false;
}

// Brownian motion with variance 4 on [0, 5]: P(right) = x/5, and the mean time is x(5 - x)/4.
constexpr const char* interval = R"(starts = [[2]]
model = { variables = ["x"], drift = { x = 0 }, noise = [{ x = 2 }] }
exits = { left = "x <= 0", right = "x >= 5" })";

// Gambler's ruin: the chain ends high with probability (1 - 3^-1) / (1 - 3^-6), and its diffusion
// with (1 - e^-1) / (1 - e^-6).
constexpr const char* ruin = R"(starts = [[1]]
exits = { low = "x <= 0", high = "x >= 6" }
model.variables = ["x"]
model.events = [{ rate = 3, change = { x = 1 } }, { rate = 1, change = { x = -1 } }])";

void check_processes() {
  const auto high = [](const Results& results) {
    return results.starts.at(0).exit("high").probability;
  };
  const ProcessResults both = solve_processes(Case::parse(ruin));
  expect(!both.is_chain && near(high(both.results), 0.6336913), "the diffusion");
  expect(both.chain && near(high(*both.chain), 243.0 / 364), "the chain beside it");
  expect(solve(Case::parse(ruin)).warnings.at(0).find("solve.process") != std::string::npos,
         "the gap is a warning");
  const ProcessResults point = solve_processes(Case::parse(ruin, {"exits.high=x == 6"}));
  expect(
      point.is_chain && !point.results.warnings.empty() && near(high(point.results), 243.0 / 364),
      "the chain in place of the diffusion");
}

}  // namespace

int main(int argc, char** argv) {
  expect(argc == 2 && !version().empty(), "a case is given");
  const Case competition = Case::load(argv[1], {"b1=0.8"});
  expect(competition.variables().size() == 2 && !competition.title().empty(), "the case is read");
  const Results results = solve(competition);
  expect(results.converged, "it converges");
  const StartResult& start = results.starts.at(0);
  expect(near(start.exit("x_extinct").probability, 0.51989111369), "the probability");
  expect(near(start.mean_time, 10.80281319), "the mean time");

  const StartResult line = solve(Case::parse(interval)).starts.at(0);
  expect(line.at == std::vector{2.0} && near(line.never, 0), "the start");
  expect(near(line.exit("right").probability, 0.4) && near(line.mean_time, 1.5), "the closed form");

  check_processes();

  expect(throws<InputError>([&] { Case::load(argv[1], {"b9=1"}); }), "bad input is refused");
  expect(throws<std::out_of_range>([&] { line.exit("top"); }), "an unknown exit is refused");
}
