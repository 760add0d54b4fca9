#pragma once

#include <string>
#include <string_view>

namespace dynkin::reading {

/// The bytes of a text file as UTF-8 with LF line ends and no byte-order mark. They may be UTF-8,
/// UTF-16, UTF-32 or, failing those, Windows-1252. Throws InputError if they are not text.
std::string decode_text(std::string_view bytes);

/// Whether decode_text would read as Windows-1252 bytes that look unlike it: three in a row beyond
/// ASCII, as in other scripts, or some that are UTF-8.
bool encoding_is_doubtful(std::string_view bytes);

}  // namespace dynkin::reading
