#include "models/sbml/screening.hpp"

#include <expat.h>
#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <memory>

#include "models/formulas/input_error.hpp"
#include "models/formulas/input_limits.hpp"
#include "models/formulas/words.hpp"
#include "models/reading/encoding.hpp"

namespace dynkin::sbml {

namespace {

// libSBML recurses once for each level of the XML, and once for each term of a sum.
constexpr std::size_t deepest_element = 256;
constexpr std::size_t most_math_elements = 4 * input_limits::formula_tokens;

constexpr char namespace_end = '|';
constexpr std::string_view mathml = "http://www.w3.org/1998/Math/MathML";
/// Marks a function that draws random numbers, whose body is then a mere stand-in.
constexpr std::string_view distributions = "http://sbml.org/annotations/distribution";

struct XmlName {
  explicit XmlName(std::string_view whole) : local(whole) {
    const std::size_t end = whole.rfind(namespace_end);
    if (end == std::string_view::npos) return;
    space = whole.substr(0, end);
    local = whole.substr(end + 1);
  }
  std::string_view space;
  std::string_view local;
};

/// The "comp" of http://www.sbml.org/sbml/level3/version1/comp/version1.
std::string package_name(std::string_view space) {
  const std::string_view front = space.substr(0, space.rfind("/version"));
  return excerpt(front == space ? space : front.substr(front.rfind('/') + 1));
}

template <class Number>
bool spells(std::string_view text) {
  if (text.starts_with('+')) text.remove_prefix(1);
  Number value{};
  const auto [stop, error] = std::from_chars(text.begin(), text.end(), value);
  return error == std::errc() && stop == text.end();
}

/// The text is UTF-8 by now, whatever its own declaration says.
std::string with_plain_declaration(std::string text) {
  const std::size_t end = text.find("?>");
  if (trimmed(text).starts_with("<?xml ") && end != std::string::npos) {
    const auto lines = std::ranges::count(std::string_view(text).substr(0, end), '\n');
    text.replace(0, end + 2, lines, '\n');
  }
  return R"(<?xml version="1.0" encoding="UTF-8"?>)" + text;
}

class Screen {
 public:
  explicit Screen(ScreenedXml& xml) : xml_(xml) {
    if (parser_ == nullptr) throw std::bad_alloc();
    XML_SetUserData(parser_.get(), this);
    XML_SetStartDoctypeDeclHandler(parser_.get(), [](void* screen, auto...) {
      of(screen).stop(
          "a DOCTYPE is not read, since its entities could fetch files or grow without "
          "limit; SBML needs none");
    });
    XML_SetElementHandler(
        parser_.get(),
        [](void* screen, const char* name, const char** pairs) { of(screen).open(name, pairs); },
        [](void* screen, const char* name) { of(screen).close(XmlName(name)); });
    XML_SetCharacterDataHandler(parser_.get(), [](void* screen, const char* text, int size) {
      of(screen).characters_.append(text, size);
    });
  }

  void run() {
    const int size = static_cast<int>(xml_.text.size());
    if (XML_Parse(parser_.get(), xml_.text.data(), size, XML_TRUE) == XML_STATUS_OK) return;
    stop(fmt::format("this is not well-formed XML: {}",
                     XML_ErrorString(XML_GetErrorCode(parser_.get()))));
    throw InputError(fault_);
  }

 private:
  static Screen& of(void* screen) { return *static_cast<Screen*>(screen); }

  /// An exception may not pass through the parser, which is C.
  void stop(std::string_view fault) {
    if (!fault_.empty()) return;
    fault_ = fmt::format("line {}: {}", XML_GetCurrentLineNumber(parser_.get()), fault);
    XML_StopParser(parser_.get(), XML_FALSE);
  }

  void open(const char* whole_name, const char** pairs) {
    const XmlName name(whole_name);
    if (++depth_ == 1) open_root(name, pairs);
    if (depth_ > deepest_element) {
      stop(fmt::format("the XML is nested too deeply: the limit is {} levels", deepest_element));
    }
    if (name.space == distributions) stop("a random distribution cannot be carried over");
    if (name.local == "math" && math_depth_ == 0) math_depth_ = depth_;
    math_elements_ = math_depth_ == 0 ? 0 : math_elements_ + 1;
    if (math_elements_ > most_math_elements) {
      stop(fmt::format("the formula is too long: the limit is {} elements", most_math_elements));
    }
    if (name.space == mathml && name.local == "cn") open_number(pairs);
    if (name.space == mathml && name.local == "sep") {
      check_digits();
      wants_integer_ = true;
    }
    characters_.clear();
  }

  void close(const XmlName& name) {
    if (name.space == mathml && name.local == "cn") check_digits();
    if (depth_-- == math_depth_) math_depth_ = 0;
  }

  void open_root(const XmlName& root, const char** pairs) {
    if (root.local != "sbml") {
      stop(fmt::format("this is not SBML: it starts with <{}>, not <sbml>", excerpt(root.local)));
    }
    for (; *pairs != nullptr; pairs += 2) {
      const XmlName attribute(pairs[0]);
      if (attribute.local != "required" || attribute.space.empty()) continue;
      const std::string_view value = trimmed(pairs[1]);
      (value == "false" || value == "0" ? xml_.optional_packages : xml_.required_packages)
          .push_back(package_name(attribute.space));
    }
  }

  void open_number(const char** pairs) {
    wants_integer_ = false;
    for (; *pairs != nullptr; pairs += 2) {
      const std::string_view key = pairs[0];
      const std::string_view value = pairs[1];
      if (key == "type") wants_integer_ = value == "integer" || value == "rational";
      if (key == "base" && value != "10") stop("a number must be in base 10");
    }
  }

  /// libSBML reads as far as it can, and so takes 1,5 for 1.
  void check_digits() {
    const std::string_view digits = trimmed(characters_);
    if (wants_integer_ ? spells<long>(digits) : spells<double>(digits)) return;
    stop(fmt::format("\"{}\" is not {}", excerpt(digits),
                     wants_integer_ ? "an integer" : "a number"));
  }

  ScreenedXml& xml_;
  std::unique_ptr<XML_ParserStruct, decltype(&XML_ParserFree)> parser_{
      XML_ParserCreateNS(nullptr, namespace_end), XML_ParserFree};
  std::string fault_;
  std::string characters_;  ///< since the last element began
  std::size_t depth_ = 0;
  std::size_t math_depth_ = 0;  ///< of the <math> that is open, or 0
  std::size_t math_elements_ = 0;
  bool wants_integer_ = false;
};

}  // namespace

ScreenedXml screened(std::string_view bytes) {
  if (bytes.size() > input_limits::file_bytes) {
    throw InputError(
        fmt::format("the file is too large: the limit is {} MiB", input_limits::file_bytes >> 20U));
  }
  ScreenedXml xml{with_plain_declaration(reading::decode_text(bytes)), {}, {}};
  Screen(xml).run();
  return xml;
}

}  // namespace dynkin::sbml
