// Values for the shipped cases from independent programs. Each says what it rests on, and how well
// it is known. "Differences" are of second order, and extrapolated; "by excursions" is for a rare
// exit, which is split into excursions from the attractor.

#include "tests/backward/checks.hpp"
#include "tests/support/cases.hpp"

using namespace dynkin;
using namespace dynkin::backward;
using namespace dynkin::testing;

namespace {

enum Answer { mean_time, sd_time, probability, time_given };

struct Reference {
  int start;
  Answer answer;
  int exit;
  double value;
  double known_to;
};

void check_references(const std::string& name, const std::vector<std::string>& settings,
                      const std::vector<Reference>& references) {
  const Case problem = shipped_case(name, settings);
  const ExitSolution solution = converged_solution(problem);
  for (const Reference& reference : references) {
    INFO(fmt::format("{} {}: start {}, exit {}", name, settings.empty() ? "" : settings.front(),
                     reference.start, reference.exit));
    const StartOutcome& start = solution.starts.at(reference.start);
    const ExitOutcome& exit = start.exits.at(reference.exit);
    const Estimate found = std::array{start.mean_time, start.sd_time, exit.probability,
                                      exit.mean_time}[reference.answer];
    const bool is_absolute = reference.answer == probability && !problem.solve.relative;
    check_covers(found, reference.value, problem.solve.tolerance * (is_absolute ? 1 : found.value),
                 reference.known_to);
  }
}

}  // namespace

// In closed form, by a Fourier series.
TEST_CASE("reference values of brownian-rectangle") {
  check_references("brownian-rectangle", {}, {{0, probability, 0, 3.8375879793e-07, 3.8e-17}});
}

// Differences.
TEST_CASE("reference values of coexistence") {
  check_references("coexistence", {},
                   {{0, mean_time, 0, 171.57231094, 6e-05},
                    {0, probability, 0, 0.71980449014, 6.2e-08},
                    {0, time_given, 0, 170.10865064, 0.00011},
                    {0, probability, 1, 0.28019550986, 6.2e-08},
                    {0, time_given, 1, 175.3323614, 5.8e-05},
                    {0, sd_time, 0, 163.05424189, 0.00025}});
}

// Differences.
TEST_CASE("reference values of coexistence K=80") {
  check_references(
      "coexistence", {"K=80"},
      {{0, mean_time, 0, 956.86137679, 0.0013}, {0, probability, 0, 0.85642068357, 9.5e-08}});
}

// The chain's linear system.
TEST_CASE("reference values of coexistence K=10 chain") {
  check_references("coexistence", {"K=10", "solve.process=chain"},
                   {{0, mean_time, 0, 8.5922161271, 8.6e-09},
                    {0, probability, 0, 0.5863594047, 5.9e-10},
                    {0, time_given, 0, 8.2655493268, 1.7e-08},
                    {0, probability, 1, 0.4136405953, 4.1e-10},
                    {0, time_given, 1, 9.0552851603, 1.8e-08},
                    {0, sd_time, 0, 6.8686619752, 2e-08}});
}

// The chain's linear system.
TEST_CASE("reference values of coexistence K=20 chain") {
  check_references("coexistence", {"K=20", "solve.process=chain"},
                   {{0, mean_time, 0, 22.969248716, 2.3e-08},
                    {0, probability, 0, 0.5990776211, 6e-10},
                    {0, time_given, 0, 22.11087992, 4.4e-08},
                    {0, probability, 1, 0.4009223789, 4e-10},
                    {0, time_given, 1, 24.251864911, 4.9e-08},
                    {0, sd_time, 0, 19.272272545, 5.1e-08}});
}

// The chain's linear system.
TEST_CASE("reference values of coexistence K=40 chain") {
  check_references("coexistence", {"K=40", "solve.process=chain"},
                   {{0, mean_time, 0, 93.316538609, 9.3e-08},
                    {0, probability, 0, 0.67028349357, 6.7e-10},
                    {0, time_given, 0, 91.774700602, 1.8e-07},
                    {0, probability, 1, 0.32971650643, 3.3e-10},
                    {0, time_given, 1, 96.450954221, 1.9e-07},
                    {0, sd_time, 0, 86.299479019, 1.9e-07}});
}

// The chain's linear system.
TEST_CASE("reference values of coexistence K=60 chain") {
  check_references("coexistence", {"K=60", "solve.process=chain"},
                   {{0, mean_time, 0, 308.64771418, 3.1e-07},
                    {0, probability, 0, 0.7708205183, 7.7e-10},
                    {0, time_given, 0, 307.42438765, 6.1e-07},
                    {0, probability, 1, 0.2291794817, 2.3e-10},
                    {0, time_given, 1, 312.7622413, 6.3e-07},
                    {0, sd_time, 0, 298.75070439, 6.3e-07}});
}

// The chain's linear system.
TEST_CASE("reference values of coexistence K=80 chain") {
  check_references("coexistence", {"K=80", "solve.process=chain"},
                   {{0, mean_time, 0, 959.6259948, 9.6e-07},
                    {0, probability, 0, 0.85713128911, 8.6e-10},
                    {0, time_given, 0, 958.93602513, 1.9e-06},
                    {0, probability, 1, 0.14286871089, 1.4e-10},
                    {0, time_given, 1, 963.76542173, 1.9e-06},
                    {0, sd_time, 0, 947.17329675, 1.9e-06}});
}

// The chain's linear system, by excursions.
TEST_CASE("reference values of coexistence K=400 chain") {
  check_references("coexistence", {"K=400", "solve.process=chain", "solve.relative=true"},
                   {{0, mean_time, 0, 86409667793, 86},
                    {0, probability, 0, 0.99998849519, 1e-09},
                    {0, probability, 1, 1.1504805979e-05, 1.5e-14}});
}

// Differences of eighth and of second order, by excursions.
TEST_CASE("reference values of coexistence K=1000") {
  check_references("coexistence", {"K=1000", "solve.tolerance=0.01"},
                   {{0, mean_time, 0, 1.9074887419e+26, 7.6e+23}});
}

// Differences.
TEST_CASE("reference values of competition") {
  check_references("competition", {},
                   {{0, mean_time, 0, 11.495848333, 4e-08},
                    {0, probability, 0, 0.45056113685, 4.8e-10},
                    {0, time_given, 0, 10.868992764, 3.9e-08},
                    {0, probability, 1, 0.54943886315, 4.8e-10},
                    {0, time_given, 1, 12.009894166, 1.1e-07},
                    {0, sd_time, 0, 8.1437823398, 2.3e-07}});
}

// Differences.
TEST_CASE("reference values of competition b1=0.8") {
  check_references("competition", {"b1=0.8"},
                   {{0, mean_time, 0, 10.80281319, 7.8e-07},
                    {0, probability, 0, 0.51989111369, 3.6e-09},
                    {0, time_given, 0, 10.300575813, 1.1e-07},
                    {0, probability, 1, 0.48010888631, 3.6e-09},
                    {0, time_given, 1, 11.34666638, 1.7e-06},
                    {0, sd_time, 0, 7.549949155, 4.3e-06}});
}

// The chain's linear system.
TEST_CASE("reference values of competition floor_level=0 chain") {
  check_references("competition", {"floor_level=0", "solve.process=chain"},
                   {{0, mean_time, 0, 14.817960334, 1.5e-08},
                    {0, probability, 0, 0.42699801987, 4.3e-10},
                    {0, time_given, 0, 13.730722965, 2.7e-08},
                    {0, probability, 1, 0.57300198013, 5.7e-10},
                    {0, time_given, 1, 15.628163823, 3.1e-08},
                    {0, sd_time, 0, 10.278389091, 3.7e-08}});
}

// Differences in the logarithms of the variables.
TEST_CASE("reference values of environmental-competition") {
  check_references("environmental-competition", {}, {{0, probability, 0, 0.67966166442, 2e-07}});
}

// Differences in the logarithms of the variables.
TEST_CASE("reference values of environmental-competition calculus=ito") {
  check_references("environmental-competition", {"model.calculus=ito"},
                   {{0, probability, 0, 0.67576614687, 2e-07}});
}

// Differences in the logarithms of the variables.
TEST_CASE("reference values of environmental-competition D=1") {
  check_references("environmental-competition", {"D=1"},
                   {{0, probability, 0, 0.55950912644, 2.2e-07}});
}

// Differences.
TEST_CASE("reference values of flour-beetles") {
  check_references("flour-beetles", {},
                   {{0, mean_time, 0, 1141.3688579, 0.0054},
                    {0, probability, 0, 0.14950939576, 1.4e-07},
                    {1, mean_time, 0, 1076.7401339, 0.0024},
                    {1, probability, 0, 0.064674655815, 1.4e-07},
                    {2, mean_time, 0, 1010.3834606, 0.0043},
                    {2, probability, 0, 0.29144880967, 8.3e-08},
                    {3, mean_time, 0, 1079.8391373, 0.0059},
                    {3, probability, 0, 0.33420087562, 4.4e-07},
                    {4, mean_time, 0, 1086.5071629, 0.0054},
                    {4, probability, 0, 0.26383048044, 1.4e-07},
                    {5, mean_time, 0, 952.91802656, 0.00059},
                    {5, probability, 0, 0.043506799945, 2.6e-08},
                    {6, mean_time, 0, 1028.7727435, 0.0014},
                    {6, probability, 0, 0.053171081486, 6.2e-08},
                    {7, mean_time, 0, 877.76435755, 0.0033},
                    {7, probability, 0, 0.35456526005, 6.5e-08}});
}

// The chain's linear system.
TEST_CASE("reference values of flour-beetles chain") {
  check_references("flour-beetles", {"starts=[[5, 14]]", "solve.process=chain"},
                   {{0, mean_time, 0, 1021.6552384, 1e-06},
                    {0, probability, 0, 0.14347528167, 1.4e-10},
                    {0, time_given, 0, 745.65946471, 1.5e-06},
                    {0, probability, 1, 0.85652471833, 8.6e-10},
                    {0, time_given, 1, 1067.8869122, 2.1e-06},
                    {0, sd_time, 0, 321.57009764, 5e-06}});
}

// Differences.
TEST_CASE("reference values of four-valleys") {
  check_references("four-valleys", {},
                   {{0, mean_time, 0, 2.4860867082, 7.6e-09},
                    {0, probability, 0, 0.56046433122, 8.2e-09},
                    {0, time_given, 0, 2.368984581, 5.8e-08},
                    {0, probability, 1, 0.026498982788, 1.2e-08},
                    {0, probability, 2, 0.37672830952, 1.7e-08},
                    {0, time_given, 2, 2.518804964, 1.5e-07},
                    {0, probability, 3, 0.036308376479, 4.1e-09},
                    {0, sd_time, 0, 0.77471488351, 1.2e-07}});
}

// Differences.
TEST_CASE("reference values of mutualism") {
  check_references(
      "mutualism", {},
      {{0, mean_time, 0, 2209.4400989, 0.018}, {0, probability, 0, 0.84703698159, 3e-07}});
}

// Differences.
TEST_CASE("reference values of pioneer-climax") {
  check_references("pioneer-climax", {},
                   {{0, mean_time, 0, 11.442657577, 3e-07},
                    {0, probability, 0, 0.12805772599, 1.5e-08},
                    {0, time_given, 0, 10.302477165, 3.9e-06},
                    {0, probability, 1, 0.87194227401, 1.5e-08},
                    {0, time_given, 1, 11.610110074, 2.5e-07},
                    {0, sd_time, 0, 6.6544333452, 1.1e-06}});
}

// The chain's linear system.
TEST_CASE("reference values of pioneer-climax chain") {
  check_references("pioneer-climax", {"solve.process=chain"},
                   {{0, mean_time, 0, 11.263422958, 1.1e-08},
                    {0, probability, 0, 0.1283434144, 1.3e-10},
                    {0, time_given, 0, 9.9037407875, 2e-08},
                    {0, probability, 1, 0.8716565856, 8.7e-10},
                    {0, time_given, 1, 11.463623651, 2.3e-08},
                    {0, sd_time, 0, 6.6586144024, 3.2e-08}});
}

// Differences.
TEST_CASE("reference values of predator-prey") {
  check_references("predator-prey", {},
                   {{0, mean_time, 0, 13.241357479, 2.5e-08},
                    {0, probability, 0, 0.75712215302, 3.3e-08},
                    {0, time_given, 0, 12.622685504, 2.8e-06},
                    {0, probability, 1, 0.24287784698, 3.3e-08},
                    {0, time_given, 1, 15.169941186, 8.8e-06},
                    {0, sd_time, 0, 10.072318439, 7.8e-07}});
}

// In closed form, from the scale function.
TEST_CASE("reference values of repulsion eps=0.05") {
  check_references(
      "repulsion", {"eps=0.05"},
      {{0, probability, 1, 0.67264091396, 6.7e-11}, {1, probability, 1, 0.012669885349, 1.3e-12}});
}

// In closed form, from the scale function.
TEST_CASE("reference values of repulsion eps=0.002") {
  check_references("repulsion", {"eps=0.002"},
                   {{0, probability, 1, 0.98732634066, 9.9e-11}, {1, probability, 1, 0, 0}});
}

// In closed form: the radius is a diffusion of its own.
TEST_CASE("reference values of rotating-well") {
  check_references("rotating-well", {}, {{0, mean_time, 0, 8.833682222, 8.8e-10}});
}

// In closed form: the radius is a diffusion of its own.
TEST_CASE("reference values of rotating-well eps=0.025") {
  check_references("rotating-well", {"eps=0.025", "solve.tolerance=0.01"},
                   {{0, mean_time, 0, 3.0198591318e+15, 3e+05}});
}

// Differences.
TEST_CASE("reference values of sir-fade-out") {
  check_references("sir-fade-out", {}, {{0, mean_time, 0, 17.301573129, 5.2e-07}});
}

// The chain's linear system.
TEST_CASE("reference values of sir-fade-out chain") {
  check_references("sir-fade-out", {"solve.process=chain"},
                   {{0, mean_time, 0, 16.840464068, 1.7e-06}});
}

// Differences in one variable.
TEST_CASE("reference values of sis-epidemic") {
  check_references("sis-epidemic", {}, {{0, mean_time, 0, 477.06280871, 1.6e-07}});
}

// Differences.
TEST_CASE("reference values of stable-predator-prey") {
  check_references(
      "stable-predator-prey", {},
      {{0, mean_time, 0, 25957.374398, 0.67}, {0, probability, 0, 0.66824121212, 5.3e-07}});
}

// The chain's linear system, by excursions.
TEST_CASE("reference values of stable-predator-prey K=300 chain") {
  check_references("stable-predator-prey", {"K=300", "solve.process=chain", "solve.relative=true"},
                   {{0, mean_time, 0, 1.0821984071e+26, 1.1e+17},
                    {0, probability, 0, 0.99990061146, 1e-09},
                    {0, probability, 1, 9.9388535626e-05, 9.9e-14}});
}

// Differences.
TEST_CASE("reference values of symmetric-competition") {
  check_references("symmetric-competition", {},
                   {{0, mean_time, 0, 5.3241411021, 2.3e-05},
                    {0, probability, 0, 0.5, 5e-11},
                    {1, mean_time, 0, 5.2002425568, 1.9e-05},
                    {1, probability, 0, 0.69764005513, 1.9e-06}});
}

// In closed form, for neutral alleles.
TEST_CASE("reference values of three-alleles") {
  check_references("three-alleles", {},
                   {{0, mean_time, 0, 0.50978424395, 5.1e-11},
                    {0, probability, 0, 0.51428571429, 5.1e-11},
                    {0, probability, 1, 0.325, 3.3e-11},
                    {0, probability, 2, 0.16071428571, 1.6e-11}});
}

// Differences.
TEST_CASE("reference values of weak-competition") {
  check_references("weak-competition", {},
                   {{0, mean_time, 0, 6.667698046, 8.6e-07},
                    {0, probability, 0, 0.54476379645, 3.1e-08},
                    {0, time_given, 0, 6.9359408481, 1.2e-06},
                    {0, probability, 1, 0.45523620355, 3.1e-08},
                    {0, time_given, 1, 6.3467021188, 1.3e-06},
                    {0, sd_time, 0, 3.4194910191, 2.6e-06}});
}

// Differences.
TEST_CASE("reference values of weak-competition b2=0.5") {
  check_references(
      "weak-competition", {"b2=0.5"},
      {{0, mean_time, 0, 5.9095133088, 1.2e-06}, {0, probability, 0, 0.38421507947, 5.8e-08}});
}
