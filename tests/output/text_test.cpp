#include "solver/output/text.hpp"

#include <catch2/catch.hpp>
#include <cmath>
#include <limits>
#include <random>

#include "solver/output/digits.hpp"
#include "solver/output/row.hpp"

using namespace dynkin;
using namespace dynkin::output;

namespace {
constexpr double endless = std::numeric_limits<double>::infinity();
}

TEST_CASE("a value ends where its error does") {
  CHECK(format_estimate({0.45056114, 0.00157}) == "0.4506 ± 0.0016");
  CHECK(format_estimate({11.4958484, 0.0411}) == "11.50 ± 0.05");
  CHECK(format_estimate({1.93412e26, 4e23}) == "1.934e+26 ± 4e+23");
  CHECK(format_estimate({3.8375879e-7, 5e-12}) == "3.83759e-07 ± 5e-12");
  CHECK(format_estimate({12345.6, 400}) == "12300 ± 400");
  CHECK(format_estimate({-3e-9, 0.004}) == "0.000 ± 0.004");
  CHECK(format_estimate({0.5, 0}) == "0.5");
  CHECK(format_estimate({endless, 0}) == "infinite");
  CHECK(format_estimate({}) == "-");
}

TEST_CASE("digits finer than the tolerance are dropped, and the error covers that") {
  CHECK(format_estimate({0.45056114, 2e-8}, 1e-6) == "0.450561 ± 2e-07");
  CHECK(format_estimate({11.4958484, 2e-6}, 1.1e-5) == "11.49585 ± 4e-06");
  CHECK(format_estimate({1.2345678e-20, 1e-29}, 1e-6) == "1.23457e-20 ± 3e-26");

  std::mt19937 random(7);
  std::uniform_real_distribution<double> power(-12, 12);
  for (int trial = 0; trial < 2000; ++trial) {
    const double value = std::pow(10.0, 8 * power(random));
    const double error = value * std::pow(10.0, -9 + power(random) / 6);
    const std::string text = format_estimate({value, error}, 1e-5 * value);
    const double shown_error = std::stod(text.substr(text.find(plus_minus) + plus_minus.size()));
    INFO(text);
    REQUIRE(std::abs(std::stod(text) - value) + error <= shown_error * (1 + 1e-5));
    REQUIRE(shown_error <= 1e-5 * value);
  }
}

TEST_CASE("tables align text left and numbers on their errors, counting characters") {
  const Table table{.header = {"who", "value"},
                    .rows = {{"α", "1.5 ± 0.1"}, {"long", "10.25 ± 0.015"}, {"x\x1b", "7"}, {"y"}}};
  CHECK(terminal_text({"Title", table}) ==
        "Title\n\n"
        "who            value\n"
        "α        1.5 ± 0.1\n"
        "long   10.25 ± 0.015\n"
        "x          7\n"
        "y\n");
}

TEST_CASE("CSV keeps text as text and numbers exact") {
  Csv csv({"a", "=1+1", "a"});
  csv.add(0.1 + 0.2).add("say \"no\", twice").add(-2.0).end_row();
  csv.add(std::nan("")).add(endless).end_row();
  CHECK(csv.text() == "a,'=1+1,a_2\n0.30000000000000004,\"say \"\"no\"\", twice\",-2\n,Inf,\n");
}

TEST_CASE("CSV gives back the cells that it was given") {
  const std::vector<Cell> cells{
      "=a",     "'=a",  "",   "\"x\",\n", "7",   std::int64_t{-9007199254740993},
      -endless, 5e-324, true, 0.1 + 0.2,  Cell()};
  Csv csv({"+", "b"});
  for (const Cell& cell : cells) csv.add_cell(cell).end_row();
  const auto columns = csv.columns();
  CHECK(columns.at(0).at(0) == Cell("+"));
  CHECK(std::ranges::equal(std::span(columns[0]).subspan(1), cells));
  CHECK(std::ranges::count(columns.at(1), Cell()) == std::ssize(cells));
}

TEST_CASE("JSON keeps its order and its integers, and has null for what is not finite") {
  Json value = Json::Object{{"z", 9007199254740993}, {"a", Estimate{endless, 1}}, {"t", "\"é\""}};
  value["list"].push_back(0.1);
  const std::string text =
      R"({"z":9007199254740993,"a":{"value":null,"error":null},"t":"\"é\"","list":[0.1]})";
  CHECK(value.dump(-1) == text);
  CHECK(Json::parse(text).value().dump(-1) == text);
  CHECK(!Json::parse("{\"cut\": [1,"));
  CHECK(std::isnan(value.get("missing").get("deeper").number()));
}

TEST_CASE("rows with different cells share one set of columns") {
  CHECK(rows_csv({{{"a", 1}}, {{"b", "x"}, {"a", 9007199254740993}, {"a", 0.5}}}).text() ==
        "a,b,a_2\n1,,\n9007199254740993,x,0.5\n");
}

TEST_CASE("markup has only the characters that XML allows") {
  CHECK(markup_escaped("α<\uFFFF\uFFFE\xff\x01\U0001F98A") == "α&lt;\uFFFD\uFFFD\uFFFD \U0001F98A");
}
