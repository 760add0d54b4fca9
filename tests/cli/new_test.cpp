#include <catch2/catch.hpp>

#include "solver/output/files.hpp"
#include "tests/cli/program.hpp"

using namespace dynkin::testing;
using Catch::Contains;

namespace {

/// Three individuals, each of which dies at the rate 0.5.
constexpr const char* pure_death =
    R"(<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model>
<listOfCompartments><compartment id="cell" size="2"/></listOfCompartments>
<listOfSpecies><species id="t" compartment="cell" initialAmount="3"/></listOfSpecies>
<listOfReactions><reaction id="death" reversible="false">
<listOfReactants><speciesReference species="t"/></listOfReactants>
<kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML"><ci>t</ci></math></kineticLaw>
</reaction></listOfReactions></model></sbml>)";

}  // namespace

TEST_CASE("new makes a case of an SBML model, and overwrites nothing") {
  const Scratch folder;
  dynkin::output::write_text(folder / "model", pure_death);
  const Words import{"new", folder / "case", "--from", folder / "model"};
  const Ended made = run_program(import);
  REQUIRE(made.status == 0);
  CHECK_THAT(made.out, Contains("Add an exit"));
  CHECK_THAT(made.err, Contains("t is renamed t_"));

  const Json result =
      run_program({"run", folder / "case", "--json", "--set", "exits.gone=t_ <= 0"}).json();
  CHECK(at(result, "starts.0.mean_time.value").number() == Approx(2 * (1 + 1 / 2.0 + 1 / 3.0)));

  dynkin::output::write_text(folder / "case/case.toml", "edited");
  CHECK(run_program(import).status == 2);
  CHECK(content(folder / "case/case.toml") == "edited");
}

TEST_CASE("a refused SBML model leaves no folder") {
  const Scratch folder;
  dynkin::output::write_text(folder / "model.XML", "title = 'not XML'");
  const Ended refused = run_program({"new", folder / "case", "--from", folder / "model.XML"});
  CHECK(refused.status == 2);
  CHECK_THAT(refused.err, Contains("model.XML: line 1: this is not well-formed XML"));
  CHECK(folder.names() == std::set<std::string>{"model.XML"});
}

TEST_CASE("the program starts without libSBML") {
  const Ended libraries = Child({"ldd", program()}).wait();
  CHECK_THAT(libraries.out, Contains("libpetsc") && !Contains("libsbml"));
}
