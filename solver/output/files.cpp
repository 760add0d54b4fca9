#include "solver/output/files.hpp"

#include <cerrno>
#include <fstream>
#include <iterator>
#include <system_error>

namespace dynkin::output {

OutputFile text_file(std::string name, std::string content) {
  return {std::move(name), [text = std::move(content)](const std::filesystem::path& path) {
            write_text(path, text);
          }};
}

OutputFile table_file(std::string name, Csv table) {
  const auto held = std::make_shared<const Csv>(std::move(table));
  return {.name = std::move(name),
          .write = [held](const std::filesystem::path& path) { write_text(path, held->text()); },
          .table = held};
}

void write_text(const std::filesystem::path& path, std::string_view content) {
  errno = 0;
  std::ofstream file(path, std::ios::binary);
  file << content;
  file.close();
  if (!file) throw_write_error(path);
}

std::optional<std::string> read_text(const std::filesystem::path& path) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) return std::nullopt;
  std::ifstream file(path, std::ios::binary);
  if (!file) return std::nullopt;
  return std::string(std::istreambuf_iterator<char>(file), {});
}

void throw_write_error(const std::filesystem::path& path) {
  const int code = errno != 0 ? errno : EIO;
  throw std::system_error(code, std::generic_category(), "cannot write " + path.string());
}

}  // namespace dynkin::output
