#include "solver/sweep/point_result.hpp"

#include <cmath>

namespace dynkin::sweep {

namespace {

using output::Json;
using output::Row;

/// As a list of pairs, because names may repeat.
Json packed_row(const Row& row) {
  Json::Array pairs;
  for (const auto& [name, cell] : row) {
    pairs.emplace_back(Json::Array{name, output::cell_json(cell)});
  }
  return pairs;
}

output::Cell unpacked_cell(const Json& value) {
  if (value.is<bool>()) return value.is_true();
  if (value.is<std::int64_t>()) return value.integer();
  if (value.is<double>()) return value.number();
  if (value.is<std::string>()) return value.text();
  return {};
}

Row unpacked_row(const Json& pairs) {
  Row row;
  for (const Json& pair : pairs.items()) {
    const Json::Array& parts = pair.items();
    if (parts.size() == 2) row.emplace_back(parts[0].text(), unpacked_cell(parts[1]));
  }
  return row;
}

Json packed_main(const std::vector<MainAnswer>& answers) {
  Json::Array list;
  for (const auto& [quantity, estimate] : answers) {
    list.emplace_back(
        Json::Object{{"key", quantity.key}, {"exit", quantity.exit}, {"estimate", estimate}});
  }
  return list;
}

std::vector<MainAnswer> unpacked_main(const Json& list) {
  std::vector<MainAnswer> answers;
  for (const Json& answer : list.items()) {
    const Json& estimate = answer.get("estimate");
    answers.push_back({{answer.get("key").text(), answer.get("exit").text()},
                       {estimate.get("value").number(), estimate.get("error").number()}});
  }
  return answers;
}

Json packed_answers(const Answers& answers) {
  Json json;
  for (const Row& row : answers.rows) json["rows"].push_back(packed_row(row));
  json["overall"] = packed_row(answers.overall);
  for (const StartAnswers& start : answers.starts) {
    json["starts"].push_back(Json::Object{{"at", start.at}, {"main", packed_main(start.main)}});
  }
  json["main"] = packed_main(answers.main);
  if (answers.parameters) json["parameters"] = packed_row(*answers.parameters);
  return json;
}

Answers unpacked_answers(const Json& json) {
  Answers answers{.overall = unpacked_row(json.get("overall")),
                  .main = unpacked_main(json.get("main"))};
  for (const Json& row : json.get("rows").items()) answers.rows.push_back(unpacked_row(row));
  for (const Json& start : json.get("starts").items()) {
    std::vector<double> at;
    for (const Json& x : start.get("at").items()) at.push_back(x.number());
    answers.starts.push_back({at, unpacked_main(start.get("main"))});
  }
  if (json.get("parameters").is<Json::Array>()) {
    answers.parameters = unpacked_row(json.get("parameters"));
  }
  return answers;
}

}  // namespace

Estimate PointResult::answer(const Quantity& quantity, std::size_t start) const {
  for (const MainAnswer& each :
       start < answers.starts.size() ? answers.starts[start].main : answers.main) {
    if (each.quantity == quantity) return each.estimate;
  }
  return {std::nan(""), std::nan("")};
}

Json serialise(const PointResult& point) {
  return Json::Object{{"parameters", packed_row(point.parameters)},
                      {"status", static_cast<int>(point.status)},
                      {"message", point.message},
                      {"warnings", point.warnings},
                      {"seconds", point.seconds},
                      {"answers", packed_answers(point.answers)},
                      {"summary", point.summary},
                      {"approximated", point.approximated}};
}

std::optional<PointResult> deserialise(const Json& json) {
  if (!json.get("status").is<std::int64_t>() || !json.get("answers").is<Json::Object>()) {
    return std::nullopt;
  }
  return PointResult{.parameters = unpacked_row(json.get("parameters")),
                     .status = static_cast<Status>(json.get("status").integer()),
                     .message = json.get("message").text(),
                     .warnings = json.get("warnings").texts(),
                     .seconds = json.get("seconds").number(),
                     .answers = unpacked_answers(json.get("answers")),
                     .summary = json.get("summary"),
                     .approximated = json.get("approximated").is_true()};
}

}  // namespace dynkin::sweep
