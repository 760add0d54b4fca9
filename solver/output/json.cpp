#include "solver/output/json.hpp"

#include <cmath>
#include <limits>
#include <nlohmann/json.hpp>

namespace dynkin::output {

struct Json::Converter {
  using Library = nlohmann::ordered_json;

  Library operator()(std::monostate /*null*/) const { return nullptr; }
  Library operator()(const auto& scalar) const { return scalar; }
  Library operator()(const Array& items) const {
    Library result = Library::array();
    for (const Json& item : items) result.push_back(std::visit(*this, item.value_));
    return result;
  }
  Library operator()(const Object& members) const {
    Library result = Library::object();
    for (const auto& [key, member] : members) result[key] = std::visit(*this, member.value_);
    return result;
  }

  /// Summaries nest under ten deep; a damaged file must not overflow the stack.
  static Json read(const Library& value, int depth) {
    if (value.is_boolean()) return value.get<bool>();
    if (value.is_number_integer()) return value.get<std::int64_t>();
    if (value.is_number()) return value.get<double>();
    if (value.is_string()) return value.get<std::string>();
    if (value.is_null() || depth > 64) return {};
    Json result = value.is_array() ? Json(Array{}) : Json(Object{});
    for (auto item = value.begin(); item != value.end(); ++item) {
      if (value.is_array()) {
        result.push_back(read(*item, depth + 1));
      } else {
        result[item.key()] = read(*item, depth + 1);
      }
    }
    return result;
  }
};

Json::Json() = default;
Json::Json(bool value) : value_(value) {}
Json::Json(double value) : value_(value) {}
Json::Json(std::int64_t value) : value_(value) {}
Json::Json(const char* text) : value_(std::string(text)) {}
Json::Json(std::string text) : value_(std::move(text)) {}
Json::Json(Array items) : value_(std::move(items)) {}
Json::Json(Object members) : value_(std::move(members)) {}
Json::Json(const Estimate& estimate)
    : Json(Object{{"value", estimate.value},
                  {"error", std::isfinite(estimate.value) ? Json(estimate.error) : Json()}}) {}

Json::Json(const Json& other) = default;
Json::Json(Json&& other) noexcept = default;
Json& Json::operator=(const Json& other) = default;
Json& Json::operator=(Json&& other) noexcept = default;
Json::~Json() = default;

Json& Json::operator[](std::string_view key) {
  if (is<std::monostate>()) value_.emplace<Object>();
  auto& all = std::get<Object>(value_);
  for (auto& [name, member] : all) {
    if (name == key) return member;
  }
  return all.emplace_back(key, Json()).second;
}

void Json::push_back(Json item) {
  if (is<std::monostate>()) value_.emplace<Array>();
  std::get<Array>(value_).push_back(std::move(item));
}

const Json& Json::get(std::string_view key) const {
  static const Json null;
  for (const auto& [name, member] : members()) {
    if (name == key) return member;
  }
  return null;
}

const Json::Array& Json::items() const {
  static const Array none;
  return is<Array>() ? std::get<Array>(value_) : none;
}

const Json::Object& Json::members() const {
  static const Object none;
  return is<Object>() ? std::get<Object>(value_) : none;
}

std::string Json::text() const { return is<std::string>() ? std::get<std::string>(value_) : ""; }

std::vector<std::string> Json::texts() const {
  std::vector<std::string> all;
  for (const Json& item : items()) all.push_back(item.text());
  return all;
}

std::int64_t Json::integer() const {
  return is<std::int64_t>() ? std::get<std::int64_t>(value_) : 0;
}

double Json::number() const {
  if (is<std::int64_t>()) return static_cast<double>(std::get<std::int64_t>(value_));
  return is<double>() ? std::get<double>(value_) : std::numeric_limits<double>::quiet_NaN();
}

bool Json::is_true() const { return is<bool>() && std::get<bool>(value_); }

std::string Json::dump(int indent) const {
  return std::visit(Converter{}, value_)
      .dump(indent, ' ', false, Converter::Library::error_handler_t::replace);
}

std::optional<Json> Json::parse(std::string_view text) {
  const auto value = Converter::Library::parse(text, nullptr, false);
  if (value.is_discarded()) return std::nullopt;
  return Converter::read(value, 0);
}

}  // namespace dynkin::output
