// A plain JSON value whose members keep their order. nlohmann-json reads and writes it, and stays
// out of this header because it is slow to compile.
#pragma once

#include <concepts>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include "solver/outcome.hpp"

namespace dynkin::output {

class Json {
 public:
  using Array = std::vector<Json>;
  using Object = std::vector<std::pair<std::string, Json>>;

  // NOLINTBEGIN(google-explicit-constructor): these values are JSON
  Json();  ///< null
  Json(bool value);
  Json(double value);  ///< written as null unless finite
  Json(std::int64_t value);
  template <std::integral Integer>
  Json(Integer value) : Json(static_cast<std::int64_t>(value)) {}
  Json(const char* text);
  Json(std::string text);
  Json(Array items);
  Json(Object members);
  Json(const Estimate& estimate);  ///< {"value", "error"}: both null unless the value is finite
  template <class Item>
  Json(const std::vector<Item>& items) : Json(Array(items.begin(), items.end())) {}
  // NOLINTEND(google-explicit-constructor)

  Json(const Json& other);
  Json(Json&& other) noexcept;
  Json& operator=(const Json& other);
  Json& operator=(Json&& other) noexcept;
  ~Json();

  /// The member, added if missing, which ends references to the others. Null becomes an object.
  Json& operator[](std::string_view key);
  /// Null becomes an array.
  void push_back(Json item);

  // Reading never fails: the wrong kind of value gives null, nothing, "", 0 or NaN.
  const Json& get(std::string_view key) const;
  const Array& items() const;
  const Object& members() const;
  std::string text() const;
  std::vector<std::string> texts() const;  ///< of the items
  std::int64_t integer() const;
  double number() const;
  bool is_true() const;
  template <class Kind>
  bool is() const {
    return std::holds_alternative<Kind>(value_);
  }

  /// On one line if `indent` is negative.
  std::string dump(int indent = 2) const;
  static std::optional<Json> parse(std::string_view text);

 private:
  struct Converter;
  std::variant<std::monostate, bool, std::int64_t, double, std::string, Array, Object> value_;
};

}  // namespace dynkin::output
