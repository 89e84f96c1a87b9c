// A page as plain data. All text is plain text: it is escaped when the page is written.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "plantveil/secrecy.hpp"

namespace plantveil::report {

/// A meaning keeps its colour on every chart; `first` to `fifth` are for ordered families.
enum class Colour {
  unmasked,
  masked,
  other,
  extra,
  truth,
  guide,
  first,
  second,
  third,
  fourth,
  fifth
};
/// With `spans`, each two points are the ends of a bar.
enum class Stroke { line, dashed, line_and_points, points, spans };

struct Series {
  std::string label;
  std::vector<double> x;
  std::vector<double> y;
  Colour colour = Colour::masked;
  Stroke stroke = Stroke::line;
  std::vector<double> low{};  ///< With `high`, an error bar for each point.
  std::vector<double> high{};
};

struct Axis {
  std::string label;     ///< With its unit.
  bool percent = false;  ///< Values are shares of 1, and are shown as percentages.
  bool logarithmic = false;
  bool from_zero = false;
  std::vector<std::string> lanes{};  ///< If any, the names of the values 0, 1, …
};

struct View {
  std::string name{};  ///< In the chart's menu, which appears if it has several views.
  Axis x{};
  Axis y{};
  std::vector<Series> series{};
};

struct Chart {
  std::string id;  ///< Unique on the page, of letters and hyphens; names the CSV file.
  std::string title;
  std::string caption;
  std::vector<View> views;
  bool wide = false;  ///< Takes a whole row.
};

struct TextTable {
  std::string caption;
  std::vector<std::string> header;
  std::vector<std::vector<std::string>> rows{};  ///< The first cell of each is its heading.
};

/// Its parts appear in this order.
struct Section {
  std::string id;
  std::string title;
  std::vector<std::string> paragraphs{};
  std::vector<Chart> charts{};
  std::vector<TextTable> tables{};
  std::vector<std::string> notes{};
};

/// A headline figure, without masking and with it.
struct Tile {
  std::string label;
  std::string unmasked;
  std::string masked;
  std::string unmasked_case = "without masking";  ///< Follows that figure.
};

struct Page {
  std::string title;
  std::string subtitle{};
  std::vector<std::string> opening{};  ///< One sentence each.
  std::vector<std::string> warnings{};
  std::vector<Tile> tiles{};
  std::vector<Section> sections{};
  std::optional<Secrecy> verdict{};  ///< If the opening starts with one, it sets the colour.
};

/// One self-contained HTML document.
[[nodiscard]] std::string to_html(const Page& page);

}  // namespace plantveil::report
