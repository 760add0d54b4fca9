#include <catch2/catch.hpp>

#include "models/formulas/tape.hpp"
#include "tests/sbml/models.hpp"

using namespace dynkin::testing;
using Catch::Contains;
using dynkin::Case;
using Changes = std::vector<int>;
using Names = std::vector<std::string>;

namespace {

constexpr double per_mole = 6.02214179e23;
const std::string concentration = " hasOnlySubstanceUnits='false'";

std::string notes_on(const std::string& xml) {
  std::string all;
  for (const std::string& note : imported(xml).notes) all += note + '\n';
  return all;
}

std::string scaled_unit(const std::string& id, const std::string& kind, const std::string& scale) {
  return "<unitDefinition id='" + id + "'><listOfUnits><unit kind='" + kind + "' scale='" + scale +
         "' exponent='1' multiplier='1'/></listOfUnits></unitDefinition>";
}

/// Level 2 with its defaults: X means a concentration, and a stoichiometry is 1.
std::string level_two(const std::string& size, const std::string& start) {
  return "<sbml xmlns='http://www.sbml.org/sbml/level2/version4' level='2' version='4'><model>"
         "<listOfCompartments><compartment id='V' size='" +
         size + "'/></listOfCompartments><listOfSpecies><species id='X' compartment='V' " + start +
         "/></listOfSpecies><listOfParameters><parameter id='n' value='3'/></listOfParameters>"
         "<listOfReactions><reaction id='r' reversible='false'>"
         "<listOfReactants><speciesReference species='X'/></listOfReactants>"
         "<listOfProducts><speciesReference species='X'><stoichiometryMath>" +
         math("(times 2 n)") + "</stoichiometryMath></speciesReference></listOfProducts>" +
         "<kineticLaw>" + math("(times V n X)") +
         "<listOfParameters><parameter id='n' value='0.5'/></listOfParameters></kineticLaw>"
         "</reaction></listOfReactions></model></sbml>";
}

}  // namespace

TEST_CASE("a model becomes a chain with its names, and with its exits left open") {
  const Sbml model{.attributes = "substanceUnits='item' name='A \"dimer\" \\ &amp;&#10;more'",
                   .all_species = species("P", "initialAmount='9' name='mono&#10;[grid]&#127;'") +
                                  species("D", "initialAmount='2'"),
                   .reactions = reaction("bind", reference("P") + reference("P"), reference("D"),
                                         "(divide (times k P (minus P 1)) 2)")};
  const auto [toml, notes] = imported(model.text());
  CHECK(notes.empty());
  CHECK_THAT(toml, Contains("k = 0.3\n") && Contains("# mono [grid]") &&
                       Contains("# bind: P + P -> D\n  { rate = \"k*P*(P - 1)/2\", change = { P = "
                                "-2, D = 1 } },"));
  CHECK_THROWS_WITH(dynkin::reading::parse_case_file(toml), Contains("at least one exit"));

  const Case problem = case_of(model.text(), {"k=2"});
  CHECK(problem.title == "A \"dimer\" \\ & more");
  CHECK(problem.solve.process == dynkin::Process::chain);
  CHECK(problem.starts[0][0] == 9);
  CHECK(rate_at(problem, 0, {9, 2}) == 72);
}

TEST_CASE("a species is an amount or a concentration, at the start and in formulas apart") {
  const bool starts_as_amount = GENERATE(true, false);
  const bool means_amount = GENERATE(true, false);
  const std::string attributes =
      (starts_as_amount ? "initialAmount='12'" : "initialConcentration='3'") +
      (means_amount ? "" : concentration);
  const Sbml model{
      .all_species =
          species("X", attributes) + species("B", attributes + " boundaryCondition='true'"),
      .reactions = reaction("r", reference("X") + reference("B"), "", "(plus X (times 100 B))")};
  const Case problem = case_of(model.text(), {"V=8"});
  const double amount = starts_as_amount ? 12 : 24;
  CHECK(problem.model.variables == Names{"X"});
  CHECK(problem.starts[0][0] == amount);
  CHECK(rate_at(problem, 0, {5}) == (5 + 100 * amount) / (means_amount ? 1 : 8));
}

TEST_CASE("amounts last while a compartment grows") {
  const Sbml model{.all_species = species("X", "initialConcentration='3'" + concentration) +
                                  species("B", "initialConcentration='5'" + concentration),
                   .rules = rule("V", "(plus 2 %time)"),
                   .reactions = reaction("r", reference("X"), "", "(plus X (times 100 B))")};
  const Case problem = case_of(model.text());
  CHECK(problem.starts[0][0] == 6);
  CHECK(rate_at(problem, 0, {7}, 6) == (7 + 100 * 10) / 8.0);
}

TEST_CASE("a compartment of no dimension has no concentrations") {
  const Sbml model{.compartments = "<compartment id='V' spatialDimensions='0' constant='true'/>",
                   .all_species = species("X", "initialAmount='12'" + concentration)};
  CHECK(rate_at(case_of(model.text()), 0, {10}) == Approx(3));
}

TEST_CASE("catalysts, constant and boundary species need no variable") {
  Sbml model;
  std::string products;
  for (int k = 0; k < 14; ++k) {
    const std::string id = "S" + std::to_string(k);
    model.all_species += species(id, "initialAmount='2' boundaryCondition='true'");
    products += reference(id);
  }
  model.all_species +=
      species("E", "initialAmount='5'") + species("C", "initialAmount='7' constant='true'");
  model.reactions = reaction("r", reference("X") + reference("E"), products + reference("E"),
                             "(times C E S3 X)") +
                    reaction("idle", reference("S0"), "", "k");
  const Case problem = case_of(model.text());
  CHECK(problem.model.variables == Names{"X"});
  CHECK(rate_at(problem, 0, {3}) == 210);
  CHECK_THAT(notes_on(model.text()), Contains("idle changes no count"));
  CHECK_THAT(refusal(replaced(model.text(), "Condition='true'", "Condition='false'")),
             Contains("15 species") && Contains("at most 12"));
}

TEST_CASE("moles become counts, in starts and in rates of any order") {
  const Sbml model{
      .attributes = "substanceUnits='nmol' extentUnits='nmol'",
      .units = scaled_unit("nmol", "mole", "-9"),
      .compartments = "<compartment id='V' size='1e-15' constant='true'/>",
      .all_species = species("X", "initialConcentration='100'" + concentration),
      .reactions = reaction("r", reference("X", "stoichiometry='2'"), "", "(times V k X X)")};
  const Case problem = case_of(model.text());
  CHECK(problem.starts[0][0] == 60);
  CHECK(problem.model.events[0].change == Changes{-2});
  CHECK(rate_at(problem, 0, {50}) == Approx(0.3 * 50 * 50 / (1e-24 * per_mole)).epsilon(1e-13));
  CHECK_THAT(notes_on(model.text()), Contains("60.22") && Contains("rounded"));
}

TEST_CASE("a species' conversion factor overrides the model's") {
  Sbml model{
      .attributes = "substanceUnits='item' extentUnits='item' conversionFactor='c'",
      .all_species = species("X", "initialAmount='12'") +
                     species("Y", "initialAmount='0' conversionFactor='d'"),
      .parameters = parameter("k", "0.3") + parameter("c", "3") + parameter("d", "10"),
      .reactions = reaction("r", reference("X"), reference("Y", "stoichiometry='0.5'"), "k")};
  CHECK(case_of(model.text()).model.events[0].change == Changes{-3, 5});
  CHECK(rate_at(case_of(model.text()), 0, {12, 0}) == 0.3);

  model = {.attributes = "substanceUnits='item' extentUnits='thousand' conversionFactor='c'",
           .units = scaled_unit("thousand", "item", "3"),
           .parameters = parameter("k", "0.3") + parameter("c", "1000")};
  CHECK(case_of(model.text()).model.events[0].change == Changes{-1});
  CHECK(rate_at(case_of(model.text()), 0, {2}) == Approx(600));
}

TEST_CASE("a stoichiometry with an id may be read, assigned, or follow the state") {
  const Sbml model{
      .initial_assignments = initial_assignment("burst", "(times 10 k)"),
      .rules = rule("half", "(ceiling (divide X 2))"),
      .reactions =
          reaction("a", reference("X", "id='two' stoichiometry='2'"), "", "(times two k)") +
          reaction("b", reference("X"), reference("X", "id='burst'"), "burst") +
          reaction("c", reference("X", "id='half'"), "", "k")};
  const Case problem = case_of(model.text(), {"k=0.5"});
  CHECK(problem.model.events[0].change == Changes{-2});
  CHECK(rate_at(problem, 0, {12}) == 1);
  CHECK(problem.model.events[1].change == Changes{4});
  CHECK(rate_at(problem, 1, {12}) == 5);
  CHECK(evaluate(problem.model.events[2].mean_change(0), std::vector{7.0}) == -4);
}

TEST_CASE("a local parameter hides an id in its own law, and not in the rules that it uses") {
  const auto local = [](const std::string& id, const std::string& value) {
    return "<localParameter id='" + id + "' value='" + value + "'/>";
  };
  const Sbml model{
      .parameters = parameter("k", "0.3") + parameter("y", "") + parameter("a_k", "1000"),
      .rules = rule("y", "(times k X)"),
      .reactions = reaction("a", reference("X"), "", "(plus k y a_k)", local("k", "5")) +
                   reaction("b", reference("X"), "", "(times k X)", local("X", "7")) +
                   reaction("c", reference("X"), "", "(times own b)", local("own", "2"))};
  const Case problem = case_of(model.text(), {"own=10"});
  CHECK(rate_at(problem, 0, {10}) == Approx(1008));
  CHECK(rate_at(problem, 1, {10}) == Approx(2.1));
  CHECK(rate_at(problem, 2, {10}) == Approx(21));
  CHECK_THAT(notes_on(model.text()), Contains("a_k_, b_X"));
}

TEST_CASE("rules hold at all times and initial assignments at the start, in any order") {
  const Sbml model{
      .all_species =
          species("X", "initialAmount='1'" + concentration) + species("Y", concentration),
      .parameters = parameter("first", "99") + parameter("twice", "") + parameter("k", "3"),
      .initial_assignments =
          initial_assignment("first", "(plus Y 1)") + initial_assignment("X", "twice"),
      .rules = rule("Y", "(plus X %time)") + rule("twice", "(times 2 k)"),
      .reactions = reaction("r", reference("X"), "", "(times first Y)")};
  const Case problem = case_of(model.text(), {"k=5"});
  CHECK(problem.starts[0][0] == 40);
  CHECK(rate_at(problem, 0, {8}, 3) == 11 * 5);
  CHECK_THAT(imported(model.text()).toml,
             Contains("twice = \"2*k\"") && Contains("#   Y = X/V + t"));
}

TEST_CASE("ids that are our words are renamed, with a note") {
  const Sbml model{
      .all_species = species("t", "initialAmount='12'"),
      .parameters = parameter("t_", "2") + parameter("pi", "3") + parameter("floor", "5") +
                    parameter("starts", "7") + parameter("Exp", "11") + parameter("AND", "13"),
      .reactions = reaction("r", reference("t"), "",
                            "(times t t_ pi floor starts Exp AND (floor !pi) (exp 0) %time)")};
  const Case problem = case_of(model.text());
  CHECK(problem.model.variables == Names{"t__"});
  CHECK(rate_at(problem, 0, {10}, 0.5) == 10 * 30030 * 3 * 0.5);
  CHECK_THAT(notes_on(model.text()), Contains("t is renamed t__") && Contains("pi is renamed pi_"));
}

TEST_CASE("level 2 has defaults, and stoichiometries that are formulas") {
  const std::string counts = level_two("4", "initialConcentration='3'");
  CHECK(case_of(counts).starts[0][0] == 12);
  CHECK(case_of(counts).model.events[0].change == Changes{5});
  CHECK(rate_at(case_of(counts), 0, {10}) == 5);
  CHECK_THAT(notes_on(counts), Contains("taken as counts"));

  const Case moles = case_of(level_two("1e-15", "initialConcentration='1e-6'"));
  CHECK(moles.starts[0][0] == 602);
  CHECK(rate_at(moles, 0, {10}) == Approx(5));
  CHECK_THAT(refusal(replaced(counts, " reversible='false'", "")),
             Contains("reversible reaction r"));
}

TEST_CASE("faults that leave the mathematics alone are forgiven") {
  std::string xml = replaced(level_two("4", "initialAmount='12'"), "<model>",
                             "<model><notes>not XHTML</notes><annotation><a/></annotation>");
  xml = replaced(xml, "<kineticLaw>", "<listOfModifiers/><kineticLaw>");
  CHECK(rate_at(case_of(xml), 0, {10}) == 5);
  const Sbml model{
      .root_attributes =
          "xmlns:g='http://www.sbml.org/sbml/level3/version1/groups/version1' g:required='false'",
      .more = "<g:listOfGroups><g:group g:kind='unheard of'/></g:listOfGroups>"};
  CHECK(rate_at(case_of(model.text()), 0, {10}) == Approx(3));
}

TEST_CASE("a byte-order mark, another encoding and an optional package do no harm") {
  const Sbml model{.root_attributes =
                       "xmlns:layout='http://www.sbml.org/sbml/level3/version1/layout/version1' "
                       "layout:required='false'",
                   .attributes = "substanceUnits='item' name='Zerfall \xE4'"};
  const std::string latin = replaced(model.text(), "UTF-8", "ISO-8859-1");
  CHECK(case_of(latin).title == "Zerfall ä");
  CHECK_THAT(notes_on(latin), Contains("package layout"));
  CHECK(case_of("\xEF\xBB\xBF" + Sbml().text()).starts[0][0] == 12);
}
