#include "solver/output/html_page.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "solver/output/svg_plot.hpp"

namespace dynkin::output {

namespace {

constexpr std::string_view page_style = R"(
body { font: 15px/1.45 system-ui, sans-serif; color: #1b1b1b; background: #fff;
       max-width: 1320px; margin: 2rem auto; padding: 0 1.2rem; }
h1 { font-size: 1.45rem; margin: 0; overflow-wrap: anywhere; }
header p { color: #555; margin: 0.2rem 0 1.4rem; }
.warning { border-left: 4px solid #e69f00; background: #fff6e3; padding: 0.5rem 0.8rem; }
.text { white-space: pre-wrap; overflow-wrap: anywhere; }
.table { overflow-x: auto; margin: 1rem 0; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 0.2rem 0.8rem; text-align: right; white-space: nowrap; }
th { border-bottom: 1px solid #333; }
tr:nth-child(even) td { background: #f5f5f5; }
.words { text-align: left; }
td.words:last-child { white-space: normal; }
.figures { display: flex; flex-wrap: wrap; gap: 1.5rem; margin: 1.5rem 0; }
figure { margin: 0; width: 640px; max-width: 100%; break-inside: avoid; }
figure > svg { width: 100%; height: auto; }
figcaption { color: #555; font-size: 0.88rem; padding: 0 1rem; }
pre { background: #f5f5f5; padding: 0.8rem; overflow: auto; }
)";

std::string html_row(const Table& table, const std::vector<std::string>& cells, const char* tag) {
  std::string row = "<tr>";
  for (std::size_t k = 0; k < table.header.size(); ++k) {
    row += fmt::format("<{0}{1}>{2}</{0}>", tag, table.is_text(k) ? " class=\"words\"" : "",
                       k < cells.size() ? markup_escaped(cells[k]) : "");
  }
  return row + "</tr>\n";
}

std::string html_block(const Block& block) {
  if (const auto* text = std::get_if<std::string>(&block)) {
    return fmt::format("<p class=\"text\">{}</p>\n", markup_escaped(*text));
  }
  const auto& table = std::get<Table>(block);
  std::string html = "<div class=\"table\"><table>\n" + html_row(table, table.header, "th");
  for (const auto& row : table.rows) html += html_row(table, row, "td");
  return html + "</table></div>\n";
}

std::string svg_file_name(const std::string& name, std::set<std::string>& taken) {
  std::string stem = name.substr(0, 80);
  std::ranges::replace_if(
      stem, [](unsigned char byte) { return byte >= 0x80 || std::isalnum(byte) == 0; }, '_');
  std::string unique = stem;
  for (int copy = 2; !taken.insert(unique).second; ++copy) {
    unique = fmt::format("{}_{}", stem, copy);
  }
  return unique + ".svg";
}

}  // namespace

std::vector<std::string> page_file_names(const std::vector<Figure>& figures) {
  std::vector<std::string> names;
  std::set<std::string> taken;
  for (const Figure& figure : figures) names.push_back(svg_file_name(figure.name, taken));
  names.emplace_back("report.html");
  return names;
}

std::vector<OutputFile> page_files(const HtmlPage& page) {
  std::string html = fmt::format(
      "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
      "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
      "<title>{0}</title>\n<style>{1}</style>\n</head>\n<body>\n"
      "<header><h1>{0}</h1><p>{2}</p></header>\n",
      markup_escaped(page.title), page_style, markup_escaped(page.subtitle));
  for (const std::string& warning : page.warnings) {
    html += fmt::format("<p class=\"warning\">Warning: {}</p>\n", markup_escaped(warning));
  }
  std::string text;
  for (const Block& block : page.text) text += html_block(block);
  const bool text_first = std::ranges::count(text, '\n') < 24;  // else it would bury the figures
  if (text_first) html += text;

  std::vector<OutputFile> files;
  const std::vector<std::string> names = page_file_names(page.figures);
  html += "<div class=\"figures\">\n";
  for (const Figure& figure : page.figures) {
    const std::string picture = figure_svg(figure);
    files.push_back(text_file(names[files.size()], picture));
    html += fmt::format(
        "<figure>\n{0}<figcaption>{1} <a href=\"{2}\">{2}</a></figcaption>\n</figure>\n", picture,
        markup_escaped(figure.caption), files.back().name);
  }
  html += fmt::format(
      "</div>\n{}<details><summary>The case</summary><pre>{}</pre></details>\n</body>\n</html>\n",
      text_first ? "" : text, markup_escaped(page.case_text));
  files.push_back(text_file(names.back(), std::move(html)));
  return files;
}

}  // namespace dynkin::output
