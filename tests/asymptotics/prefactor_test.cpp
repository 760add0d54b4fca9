// The rays' mean time against closed forms, and where the theory must decline.
#include <fmt/format.h>

#include <catch2/catch.hpp>
#include <cmath>
#include <numbers>

#include "solver/asymptotics/rays/rays.hpp"
#include "tests/asymptotics/ray_models.hpp"

using namespace dynkin;
using namespace dynkin::rays;
using namespace dynkin::testing;
using Catch::Contains;
using std::numbers::pi;

namespace {

/// The stated error is small, and covers the true one.
void check_time(const Case& problem, double exact, double accuracy = 1e-4) {
  const WeakNoiseLaw law = law_of(problem);
  const Estimate time = law.mean_time();
  CAPTURE(time.value, time.error, exact, law.remark);
  CHECK(time.error < accuracy * exact);
  CHECK(std::abs(time.value - exact) <= time.error + 1e-9 * exact);
}

void check_declined(const Case& problem, const char* reason) {
  const WeakNoiseLaw law = law_of(problem);
  CHECK(std::isnan(law.log_mean_time.value));
  CHECK_THAT(law.remark, Contains(reason));
}

Case double_well(double beta, const std::string& exit, const std::string& starts = "[[-1, 0]]") {
  return shipped_case("maier-stein", {fmt::format("beta={}", beta), "eps=0.0125",
                                      "exits.switched=" + exit, "starts=" + starts});
}

const std::vector<EventText> sis{{"3*x*(1 - x/N)", "x = 1"}, {"1.5*x", "x = -1"}};

}  // namespace

TEST_CASE("the prefactor is Kramers' on a line, and half of it to the top") {
  // U = x^4/4 - x^2/2 at twice the speed, so the curvatures are 4 and 2.
  const double across = 2 * pi / std::sqrt(4 * 2) * std::exp(2 * 0.5 / 0.04);
  check_time(line_model("2*(x - x^3)", "0.2", "x <= -0.7"), across, 1e-8);
  check_time(line_model("2*(x - x^3)", "0.2", "x <= 0"), across / 2, 1e-8);
}

TEST_CASE("a flow that is no gradient has Maier and Stein's prefactor") {
  const double beta = GENERATE(0.5, 3.0);
  const double root = std::sqrt(beta);
  const double across =
      pi * std::sqrt(2 / (std::tgamma(2 - root) * std::tgamma(2 + root))) * std::exp(40);
  check_time(double_well(beta, "x >= 0.7"), across);
  check_time(double_well(beta, "x >= 0"), across / 2);
}

TEST_CASE("noise in the velocity alone gives Kramers' and Rice's rates") {
  const auto particle = [](const char* force, const char* exit) {
    return plane_model("y", force, {exit}, {"model.noise=[{y = 0.25}]"});
  };
  // With the friction 1.5, the temperature is 1/48. The barrier is 1/4, with curvatures 2 and 1.
  const double growth = std::sqrt(0.75 * 0.75 + 1) - 0.75;
  check_time(particle("(x - 1) - (x - 1)^3 - 1.5*y", "x >= 1.9"),
             2 * pi / (growth * std::sqrt(2)) * std::exp(12));
  check_time(particle("-2*x - 1.5*y", "x >= 0.5"), 2 * pi / std::sqrt(2) * std::exp(12));
}

TEST_CASE("the rates through the sides of a slow-fast well add, and give the shares") {
  // x is an Ornstein-Uhlenbeck process of variance 1/16, whatever y does.
  const double fast = GENERATE(3, 3000);
  const std::string pull = fmt::format("{}*(x^2 + x - y)", fast);
  const Case problem = plane_model("-2*x", pull.c_str(), {"x >= 1.5", "x <= -1.6"});
  const auto rate = [](double z) { return 2 * z * std::exp(-z * z / 2) / std::sqrt(2 * pi); };
  check_time(problem, 1 / (rate(6) + rate(6.4)));
  CHECK(law_of(problem).shares[1].value == Approx(rate(6.4) / (rate(6) + rate(6.4))).epsilon(1e-4));
}

TEST_CASE("an epidemic dies out in the known time, with or without a bystander") {
  // T = sqrt(2 pi / N) R / (recovery (R - 1)^2) exp(N (ln R + 1/R - 1)), here with R = 2.
  const double exact = std::sqrt(2 * pi / 400) * 2 / 1.5 * std::exp(400 * (std::log(2) - 0.5));
  check_time(event_model(sis, "'N/2'", {"x <= 0"}, {"N=400"}), exact);
  check_time(event_model(sis, "'N/2'", {"x < 0.5"}, {"N=400"}), exact);
  std::vector<EventText> watched = sis;
  watched.insert(watched.end(), {{"N/2 + x", "y = 1"}, {"2*y", "y = -1"}});
  check_time(event_model(watched, "'N/2', 'N/2'", {"x <= 0"}, {"N=400"}), exact);

  const WeakNoiseLaw vast = law_of(event_model(sis, "'N/2'", {"x <= 0"}, {"N=1e8"}));
  CHECK(std::isnan(vast.mean_time().value));
  CHECK(vast.log_mean_time.value - 1e8 * (std::log(2) - 0.5) ==
        Approx(std::log(std::sqrt(2 * pi / 1e8) * 2 / 1.5)).margin(1e-4));
}

TEST_CASE("where the ray fails next to 0, the states give the factor") {
  // A Poisson law of mean N is at 0 with probability exp(-N), and leaves it at the rate 2 N.
  check_time(event_model({{"2*N", "x = 1"}, {"2*x", "x = -1"}}, "'N'", {"x <= 0"}, {"N=500"}),
             std::exp(500) / 1000, 1e-3);
}

TEST_CASE("the rays give the reason where they give no time") {
  check_declined(shipped_case("rotating-well"), "rim of equal action");
  check_declined(double_well(4, "x >= 0.7"), "caustic");
  check_declined(double_well(1, "x + y/2 >= 0"), "cuts the separatrix");
  check_declined(double_well(1, "x >= -0.02"), "within the exit's layer");
  check_declined(plane_model("-x", "-y", {"x >= 1 and y >= 1.2"}), "corner");
  check_declined(plane_model("-x", "-y", {"x >= 2"}, {"domain.y=[0, inf]"}), "wall");
  check_declined(plane_model("-x - max(x - 1, 0)", "-y", {"x >= 2"}, {"solve.tolerance=1e-3"}),
                 "kink");
  check_declined(line_model("1 - x", "2", "x <= 0"), "action is small");
  check_declined(line_model("x*(1 - x)*(x - 0.3)", "0.1*x", "x <= 0"), "fades too fast");
  check_declined(event_model(sis, "'N/2'", {"x >= 0.8*N"}, {"N=100"}), "x = 0, which is no exit");
  const std::vector<EventText> gene{
      {"1 - x", "x = 1"}, {"x", "x = -1"}, {"N*(1 + x/20)", "y = 1"}, {"y", "y = -1"}};
  check_declined(event_model(gene, "0, 'N'", {"y >= 1.5*N"}, {"N=100", "solve.tolerance=1e-3"}),
                 "jumps of x are large");
}

TEST_CASE("a rare exit whose least ray has no rate does not get that of a costlier one") {
  // That ray passes the saddle that leads to the first exit, and then runs along that exit.
  const WeakNoiseLaw law =
      law_of(plane_model("x - x^3", "-0.4*y - 0.3*tanh(2*x)", {"x >= 0.6", "y <= -1.5"},
                         {"starts=[[-1, 0.723]]", "model.noise=[{x = 0.125}, {y = 0.125}]"}));
  CHECK(std::isfinite(law.mean_time().value));
  CHECK(law.shares[0].value == Approx(1));
  CHECK(std::isnan(law.shares[1].value));
  CHECK_THAT(law.remark, Contains("another exit"));
}

TEST_CASE("a start that may never settle does not get its attractor's time") {
  check_declined(event_model(sis, "2", {"x <= 0"}, {"N=100"}), "before they settle");
  check_declined(double_well(1, "x >= 0.7", "[[-0.05, 0.4]]"), "before they settle");
  // From 1.8, the exit at 2 is taken at once with probability exp(-12), against exp(-48) later on.
  const auto nearer = [](const char* start) {
    return law_of(line_model("-x", "0.25", "x <= -1",
                             {"exits.far=x >= 2", fmt::format("starts=[[{}]]", start)}));
  };
  CHECK(std::isnan(nearer("1.8").shares[1].value));
  CHECK(nearer("0").shares[1].value == Approx(2 * std::exp(-48)).epsilon(1e-6).scale(0));
  CHECK(std::isfinite(law_of(event_model(sis, "15", {"x <= 0"}, {"N=100"})).mean_time().value));
}
