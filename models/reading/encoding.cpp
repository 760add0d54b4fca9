#include "models/reading/encoding.hpp"

#include <iconv.h>

#include <algorithm>
#include <cstdint>
#include <stdexcept>

#include "models/formulas/input_error.hpp"
#include "models/formulas/words.hpp"

namespace dynkin::reading {

namespace {

using namespace std::string_view_literals;

constexpr const char* legacy_encoding = "Windows-1252";
constexpr std::string_view utf8_mark = "\xEF\xBB\xBF";

/// By the byte-order mark, or by where the zero bytes of the first, ASCII, character lie.
std::string encoding_of(std::string_view bytes) {
  if (bytes.size() < 4) return is_utf8(bytes) ? "UTF-8" : legacy_encoding;
  if (bytes.substr(2, 2) == "\0\0"sv) return "UTF-32LE";
  if (bytes.starts_with("\0\0"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE") || bytes[1] == 0) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF") || bytes[0] == 0) return "UTF-16BE";
  return bytes.starts_with(utf8_mark) || is_utf8(bytes) ? "UTF-8" : legacy_encoding;
}

std::string converted_to_utf8(std::string bytes, const std::string& encoding) {
  std::string text(3 * bytes.size(), '\0');
  iconv_t converter = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    throw std::runtime_error("this system cannot convert text from " + encoding);
  }
  char* from = bytes.data();
  char* to = text.data();
  std::size_t unread = bytes.size();
  std::size_t room = text.size();
  iconv(converter, &from, &unread, &to, &room);
  iconv_close(converter);
  if (unread > 0) throw InputError("the encoding of this text is not understood; save it as UTF-8");
  text.resize(text.size() - room);
  return text;
}

}  // namespace

std::string decode_text(std::string_view bytes) {
  const std::string encoding = encoding_of(bytes);
  std::string text(bytes);
  if (encoding != "UTF-8") text = converted_to_utf8(text, encoding);
  if (text.find('\0') != std::string::npos) {
    throw InputError("this is not a text file; save it as plain text, in UTF-8");
  }
  while (text.starts_with(utf8_mark)) text.erase(0, utf8_mark.size());
  if (text.find('\n') == std::string::npos) std::ranges::replace(text, '\r', '\n');
  std::erase(text, '\r');
  return text;
}

bool encoding_is_doubtful(std::string_view bytes) {
  if (encoding_of(bytes) != legacy_encoding) return false;
  for (int run = 0; !bytes.empty(); bytes.remove_prefix(1)) {
    const std::size_t length = first_character(bytes).bytes;
    run = length == 1 ? 0 : run + 1;
    if (length > 1 || run == 3) return true;
  }
  return false;
}

}  // namespace dynkin::reading
