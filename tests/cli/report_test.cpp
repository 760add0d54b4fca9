#include <catch2/catch.hpp>

#include "solver/output/files.hpp"
#include "tests/cli/program.hpp"
#include "tests/support/vtk_reading.hpp"

using namespace dynkin::testing;
using Catch::Contains;

namespace {

/// Added to a copy of the report, it tells what the browser made of the page.
constexpr const char* page_probe = R"(<script>
const plots = [...document.querySelectorAll('figure > svg')];
const within = (inner, outer) => inner.left >= outer.left && inner.right <= outer.right &&
                                 inner.top >= outer.top && inner.bottom <= outer.bottom;
const texts = [...plots[0].querySelectorAll('text')];
const star = plots[0].querySelector('svg + path').getBoundingClientRect();
const under = document.elementsFromPoint(star.left + star.width / 2, star.top + star.height / 2);
const bands = [...plots[0].querySelectorAll('svg svg:first-of-type > path')];
const facts = {
  title: document.querySelector('h1').textContent,
  scripts: document.scripts.length,
  fetched: performance.getEntriesByType('resource').length,
  plots: plots.filter(plot => plot.getBoundingClientRect().height > 400).length,
  cut_off: texts.filter(text => !within(text.getBoundingClientRect(),
                                        plots[0].getBoundingClientRect())).length,
  words: texts.map(text => text.textContent).join('|'),
  band_at_start: bands.indexOf(under.find(path => bands.includes(path) &&
                                                  path.getAttribute('fill') !== 'none')),
};
document.documentElement.innerHTML = '<script type="text/plain" id="facts"><\/script>';
document.getElementById('facts').textContent = JSON.stringify(facts).replaceAll('<', '\\u003c');
</script>)";

Json facts_in_browser(const Scratch& folder) {
  dynkin::output::write_text(folder / "probe.html", content(folder / "report.html") + page_probe);
  const Ended browser =
      Child({"timeout", "120", "chromium", "--headless", "--no-sandbox", "--disable-gpu",
             "--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND",
             "--window-size=1400,1200", "--user-data-dir=" + (folder / "profile").string(),
             "--dump-dom", folder / "probe.html"})
          .wait();
  INFO(browser.err);
  REQUIRE(browser.status == 0);
  const std::size_t begin = browser.out.find('{');
  return Json::parse(browser.out.substr(begin, browser.out.rfind('}') + 1 - begin)).value();
}

}  // namespace

TEST_CASE("a report renders in a browser, and the user's text stays text in every file") {
  const Scratch folder;
  const std::string title = "</title><script>alert(1)</script> & α";
  std::string text = content(shipped("competition") + "/case.toml");
  text.replace(text.find("x_extinct"), 9, "\"=1+1,<b>/\"");
  dynkin::output::write_text(folder / "case.toml", text);
  const Ended ended =
      run_program({"run", folder.path(), "--set", "title='" + title + "'", "--out", folder.path()});
  REQUIRE(ended.status == 0);
  CHECK_THAT(content(folder / "starts.csv"), Contains(",\"probability_=1+1,<b>/\","));
  CHECK(!vtk_values(read_vtk(folder / "fields.vtr"), "probability_=1+1,<b>/").empty());

  const Json facts = facts_in_browser(folder);
  CHECK(facts.get("title").text() == title);
  CHECK(facts.get("scripts").number() == 1);  // the probe
  CHECK(facts.get("fetched").number() == 0);
  CHECK(facts.get("plots").number() == 4);
  CHECK(facts.get("cut_off").number() == 0);
  CHECK_THAT(facts.get("words").text(), Contains("Probability of =1+1,<b>/") && Contains("|x|") &&
                                            Contains("|separatrix|") && Contains("|0.5|"));
  CHECK(facts.get("band_at_start").number() == 4);  // from 0.4 to 0.5
}
