#include "tests/models/refusal.hpp"

#include <fmt/format.h>

#include <catch2/catch.hpp>

#include "tests/sbml/models.hpp"

using namespace dynkin::testing;
using Catch::Contains;

namespace {

std::string decay_with(const std::string& part, const std::string& by) {
  return replaced(Sbml().text(), part, by);
}

std::string with_law(const std::string& law, const std::string& functions = "") {
  return Sbml{.functions = functions, .reactions = reaction("r", reference("X"), "", law)}.text();
}

void check_refusals(const std::vector<std::pair<std::string, std::string>>& faults) {
  for (const auto& [xml, cause] : faults) CHECK_THAT(refusal(xml), Contains(cause));
}

}  // namespace

TEST_CASE("all the parts that a case cannot hold are named at once") {
  const Sbml model{
      .rules = rule("k", "1", "rateRule") + "<algebraicRule>" + math("V") + "</algebraicRule>",
      .reactions = replaced(Sbml().reactions, "reversible='false'", "reversible='true'") +
                   "<reaction id='lawless' reversible='false'/>",
      .more = "<listOfConstraints><constraint>" + math("(gt X 0)") +
              "</constraint></listOfConstraints><listOfEvents>"
              "<event id='dose' useValuesFromTriggerTime='true'/></listOfEvents>"};
  const std::string message = refusal(model.text());
  for (const char* part :
       {"rate rule (rateRule) for k", "algebraic rule", "event dose", "reversible reaction decay",
        "lawless, which has no kinetic law", "the constraint"}) {
    CHECK_THAT(message, Contains(part));
  }
}

TEST_CASE("what has no counterpart is refused by name") {
  const auto requiring = [](const std::string& package) {
    const std::string space = "http://www.sbml.org/sbml/level3/version1/" + package + "/version1";
    return Sbml{.root_attributes = "xmlns:p='" + space + "' p:required='true'"}.text();
  };
  const std::string version_one = replaced(decay_with("version2", "version1"), "n='2'", "n='1'");
  check_refusals({
      {with_law("(%delay X 1)"), "kinetic law of r: delay cannot"},
      {with_law("(%rateOf X)"), "rateOf cannot"},
      {replaced(version_one, "reversible=", "fast='true' reversible="), "fast reaction decay"},
      {requiring("comp"), "required package comp"},
      {requiring("novel"), "required package novel"},
      {decay_with("<listOfCompartments>",
                  "<annotation><distribution xmlns='http://sbml.org/annotations/distribution'/>"
                  "</annotation><listOfCompartments>"),
       "random distribution"},
      {"<sbml xmlns='http://www.sbml.org/sbml/level1' level='1' version='2'/>", "level 1"},
  });
}

TEST_CASE("what is not a whole count is refused") {
  check_refusals({
      {decay_with("'12'", "'2.5'"), "X starts at the amount 2.5"},
      {decay_with("'12'", "'-1'"), "X starts at -1"},
      {decay_with("'item'", "'mole'"), "make their unit item, not mole"},
      {decay_with("'item'", "'gram'"), "unit gram"},
      {decay_with("stoichiometry='1'", "stoichiometry='0.5'"), "changes X by -0.5"},
      {decay_with("Condition='false'", "Condition='true'"), "no reaction changes a species"},
      {Sbml{.all_species = species("X", "initialAmount='1'") +
                           species("Y", "initialAmount='0' substanceUnits='mole'"),
            .reactions = reaction("r", reference("X"), reference("Y"), "k")}
           .text(),
       "X and Y, whose substance units differ"},
  });
}

TEST_CASE("a faulty model is refused with its cause") {
  check_refusals({
      {"", "not well-formed"},
      {"<html/>", "not SBML"},
      {decay_with("</model>", ""), "mismatched tag"},
      {decay_with("initialAmount", "initialAmunt"), "initialAmunt"},
      {decay_with("initialAmount='12'", ""), "X has no value"},
      {decay_with("value='0.3'", ""), "k has no value"},
      {decay_with("stoichiometry='1'", ""), "no stoichiometry"},
      {decay_with("species='X'", "species='Z'"), "species Z is not defined"},
      {decay_with("id='k'", "id='X'"), "X is defined twice"},
      {replaced(decay_with("size='4'", ""), "Units='true'", "Units='false'"), "V has no size"},
      {with_law("(times q X)"), "q is not defined"},
      {with_law("(divide X)"), "<divide> cannot take 1"},
      {with_law("(divide X 0)"), "would be refused"},
      {with_law("(@f X)"), "function f is not defined"},
      {with_law("(@f X X)", function("f", "(lambda (bvar a) a)")), "takes 1 arguments, not 2"},
      {with_law("(@f X)", function("f", "(lambda (bvar a) k)")), "not one of its arguments"},
      {Sbml{.rules = rule("k", "V") + rule("V", "k")}.text(), "depends on itself"},
      {Sbml{.rules = rule("X", "3")}.text(), "X has an assignment rule"},
      {Sbml{.rules = rule("k", "3") + rule("k", "4")}.text(), "more than one rule"},
  });
}

TEST_CASE("entities are neither fetched nor expanded") {
  const std::string entity = GENERATE("[<!ENTITY a 'aaaa'><!ENTITY b '&a;&a;&a;'>]",
                                      "[<!ENTITY b SYSTEM 'other.xml'>]", "SYSTEM 'other.dtd'");
  const std::string xml = Sbml{.attributes = "name='&b;'"}.text();
  CHECK_THAT(refusal(replaced(xml, "?>\n", "?>\n<!DOCTYPE sbml " + entity + ">")),
             Contains("line 2: a DOCTYPE"));
  CHECK_THAT(refusal(xml), Contains("undefined entity"));
}

TEST_CASE("nothing grows without limit") {
  // Each function calls the one before it twice.
  const auto doubling = [](const std::string& first_body) {
    std::string all = function("g", "(lambda (bvar a) (bvar b) " + first_body + ")") +
                      function("f0", "(lambda (bvar a) a)");
    for (int k = 0; k < 60; ++k) {
      all += function(fmt::format("f{}", k + 1),
                      fmt::format("(lambda (bvar a) (@g (@f{0} a) (@f{0} a)))", k));
    }
    return with_law("(@f60 X)", all);
  };
  check_refusals({
      {doubling("(plus a b)"), "too long"},
      {doubling("a"), "too long"},
      {with_law("(@f X)", function("f", "(lambda (bvar a) (@f a))")), "calls itself"},
      {with_law(repeated("(abs ", 300) + "X" + repeated(")", 300)), "nested too deeply"},
      {with_law("(plus" + repeated(" X", 9000) + ")"), "too long"},
      {Sbml().text() + std::string(5 << 20, ' '), "too large"},
  });
}
