#include "report/page.hpp"

#include <fmt/core.h>

#include <array>
#include <nlohmann/json.hpp>
#include <string_view>

#include "report/assets.hpp"
#include "text/spelling.hpp"

namespace plantveil::report {
namespace {

using PageJson = nlohmann::ordered_json;

/// As page.css and charts.js know them.
constexpr std::array colour_names{"unmasked", "masked", "other", "extra",  "truth", "guide",
                                  "first",    "second", "third", "fourth", "fifth"};
constexpr std::array stroke_names{"line", "dashed", "line_and_points", "points", "spans"};
constexpr std::array verdict_classes{" verdict safe", " verdict partly", " verdict exposed"};

/// A longer table may be split between printed pages.
constexpr std::size_t short_table_rows = 12;

/// Safe as an element's text and inside double quotes.
std::string escaped(std::string_view text) {
  std::string html;
  for (const char character : with_flags(text)) {
    switch (character) {
      case '&':
        html += "&amp;";
        break;
      case '<':
        html += "&lt;";
        break;
      case '>':
        html += "&gt;";
        break;
      case '"':
        html += "&quot;";
        break;
      default:
        html += character;
    }
  }
  return html;
}

std::string paragraphs(const std::vector<std::string>& texts,
                       std::string_view opening_tag = "<p>") {
  std::string html;
  for (const std::string& text : texts)
    html += fmt::format("{}{}</p>\n", opening_tag, escaped(text));
  return html;
}

PageJson axis_json(const Axis& axis) {
  return {{"label", axis.label},
          {"percent", axis.percent},
          {"logarithmic", axis.logarithmic},
          {"from_zero", axis.from_zero},
          {"lanes", axis.lanes}};
}

/// A number that is not finite is written as null, and leaves a gap in its line.
PageJson view_json(const View& view) {
  PageJson all_series = PageJson::array();
  for (const Series& series : view.series) {
    all_series.push_back({{"label", series.label},
                          {"colour", colour_names.at(static_cast<std::size_t>(series.colour))},
                          {"stroke", stroke_names.at(static_cast<std::size_t>(series.stroke))},
                          {"x", series.x},
                          {"y", series.y},
                          {"low", series.low},
                          {"high", series.high}});
  }
  return {{"name", view.name},
          {"x", axis_json(view.x)},
          {"y", axis_json(view.y)},
          {"series", all_series}};
}

/// With no "<" in it, so that no name can end the script element that holds it.
std::string chart_data(const Page& page) {
  PageJson views = PageJson::object();
  for (const Section& section : page.sections) {
    for (const Chart& chart : section.charts) {
      for (const View& view : chart.views) views[chart.id].push_back(view_json(view));
    }
  }
  std::string text;
  for (const char character : views.dump(-1, ' ', false, PageJson::error_handler_t::replace)) {
    if (character == '<') {
      text += "\\u003c";
    } else {
      text += character;
    }
  }
  return text;
}

std::string chart_html(const Chart& chart) {
  if (chart.views.empty()) return {};
  std::string menu;
  if (chart.views.size() > 1) {
    for (const View& view : chart.views)
      menu += fmt::format("<option>{}</option>", escaped(view.name));
    menu = fmt::format(R"(<select aria-label="What to show" autocomplete="off">{}</select>)", menu);
  }
  return fmt::format(R"(<figure id="{id}"{wide}>
<figcaption><h3>{title}</h3>{menu}<a download="{id}.csv">Download CSV</a></figcaption>
<div class="plot"><canvas role="img" aria-label="{title}"></canvas></div>
<div class="legend"></div>
<p class="caption">{caption}</p>
</figure>
)",
                     fmt::arg("id", escaped(chart.id)), fmt::arg("title", escaped(chart.title)),
                     fmt::arg("wide", chart.wide ? R"( class="wide")" : ""), fmt::arg("menu", menu),
                     fmt::arg("caption", escaped(chart.caption)));
}

std::string table_html(const TextTable& table) {
  std::string header;
  for (const std::string& cell : table.header) {
    header += fmt::format(R"(<th scope="col">{}</th>)", escaped(cell));
  }
  std::string rows;
  for (const auto& row : table.rows) {
    rows += fmt::format(R"(<tr><th scope="row">{}</th>)", escaped(row.at(0)));
    for (std::size_t i = 1; i < row.size(); ++i) {
      rows += fmt::format(R"(<td data-label="{}">{}</td>)", escaped(table.header.at(i)),
                          escaped(row[i]));
    }
    rows += "</tr>\n";
  }
  return fmt::format(R"(<div class="table{}"><table><caption>{}</caption>
<thead><tr>{}</tr></thead>
<tbody>
{}</tbody></table></div>
)",
                     table.rows.size() <= short_table_rows ? " short" : "", escaped(table.caption),
                     header, rows);
}

std::string section_html(const Section& section) {
  std::string html = fmt::format("<section id=\"{}\">\n<h2>{}</h2>\n{}", escaped(section.id),
                                 escaped(section.title), paragraphs(section.paragraphs));
  if (!section.charts.empty()) {
    html += "<div class=\"charts\">\n";
    for (const Chart& chart : section.charts) html += chart_html(chart);
    html += "</div>\n";
  }
  for (const TextTable& table : section.tables) html += table_html(table);
  return html + paragraphs(section.notes, R"(<p class="note">)") + "</section>\n";
}

std::string header_html(const Page& page) {
  std::string html = fmt::format(
      "<header>\n<h1>{}</h1>\n<div class=\"opening{}\">\n{}</div>\n{}", escaped(page.title),
      page.verdict ? verdict_classes.at(static_cast<std::size_t>(*page.verdict)) : "",
      paragraphs(page.opening), paragraphs(page.warnings, R"(<p class="warning">)"));
  if (!page.tiles.empty()) {
    html += "<dl class=\"tiles\">\n";
    for (const Tile& tile : page.tiles) {
      html += fmt::format("<div><dt>{}</dt><dd><strong>{}</strong> {} {}</dd></div>\n",
                          escaped(tile.label), escaped(tile.masked), escaped(tile.unmasked),
                          escaped(tile.unmasked_case));
    }
    html += "</dl>\n";
  }
  html += paragraphs({page.subtitle}, R"(<p class="note">)") + "<nav>";
  for (const Section& section : page.sections) {
    html += fmt::format(R"(<a href="#{}">{}</a> )", escaped(section.id), escaped(section.title));
  }
  return html + "</nav>\n</header>\n";
}

}  // namespace

std::string to_html(const Page& page) {
  std::string body = header_html(page) + "<main>\n";
  for (const Section& section : page.sections) body += section_html(section);
  body += "</main>";
  return fmt::format(fmt::runtime(page_html), fmt::arg("title", escaped(page.title)),
                     fmt::arg("style", page_css), fmt::arg("body", body),
                     fmt::arg("library", chart_library_js), fmt::arg("data", chart_data(page)),
                     fmt::arg("script", charts_js));
}

}  // namespace plantveil::report
