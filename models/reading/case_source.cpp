#include "models/reading/case_source.hpp"

#include <fmt/format.h>

#include <array>
#include <cerrno>
#include <fstream>

#include "models/formulas/input_error.hpp"
#include "models/formulas/input_limits.hpp"
#include "models/formulas/words.hpp"

namespace dynkin::reading {

std::filesystem::path locate_case_file(const std::filesystem::path& path) {
  std::error_code error;
  if (!std::filesystem::is_directory(path, error)) return path;
  std::filesystem::path file = path / "case.toml";
  if (std::filesystem::exists(file, error) || error) return file;
  std::string advice = "`dynkin new DIR` starts a case";
  for (const auto& entry : std::filesystem::directory_iterator(path, error)) {
    const std::string name = entry.path().filename().string();
    if (lower_case(name) == "case.toml") return entry.path();
    if (lower_case(name).find(".toml") != std::string::npos) {
      advice = fmt::format("rename {}, or give its path", name);
    }
  }
  throw InputError(fmt::format("there is no case.toml in {}; {}", path.string(), advice));
}

std::string read_case_bytes(const std::filesystem::path& file) {
  std::ifstream stream(file, std::ios::binary);
  std::string bytes;
  std::array<char, 4096> block{};
  while (stream && bytes.size() <= input_limits::file_bytes) {
    stream.read(block.data(), block.size());
    bytes.append(block.data(), stream.gcount());
  }
  if (!stream.is_open() || stream.bad()) {
    throw InputError(fmt::format("cannot read the case {}: {}", file.string(),
                                 std::generic_category().message(errno)));
  }
  return bytes;
}

}  // namespace dynkin::reading
