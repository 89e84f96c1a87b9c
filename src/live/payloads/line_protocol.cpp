// measurement[,tag=value...] field=value[,field=value...] [nanoseconds]
#include <algorithm>
#include <array>
#include <charconv>
#include <limits>
#include <vector>

#include "live/payloads/payload.hpp"

namespace plantveil::live {
namespace {

[[noreturn]] void not_line_protocol() {
  throw MalformedMessage("it is neither JSON nor valid line protocol");
}

class LineScanner {
 public:
  explicit LineScanner(std::string_view text) : rest_(text) {}

  [[nodiscard]] bool at_end() const { return rest_.empty(); }

  bool take(char c) {
    if (!rest_.starts_with(c)) return false;
    rest_.remove_prefix(1);
    return true;
  }

  void skip(std::string_view characters) {
    rest_.remove_prefix(std::min(rest_.find_first_not_of(characters), rest_.size()));
  }

  /// The text up to one of `stops`. A backslash makes one of `escapes` an ordinary character.
  std::string until(std::string_view stops, std::string_view escapes = {}) {
    const auto among = [](std::string_view set, char c) {
      return std::ranges::find(set, c) != set.end();
    };
    std::string text;
    while (!rest_.empty() && !among(stops, rest_.front())) {
      if (rest_.size() > 1 && rest_[0] == '\\' && among(escapes, rest_[1])) rest_.remove_prefix(1);
      text += rest_.front();
      rest_.remove_prefix(1);
    }
    return text;
  }

 private:
  std::string_view rest_;
};

/// `text` gets the value as it is spelt, without quotes or a type's letter.
double field_value(LineScanner& line, std::string& text) {
  constexpr double missing = std::numeric_limits<double>::quiet_NaN();
  if (line.take('"')) {
    text = line.until("\"", "\"\\");
    if (!line.take('"')) not_line_protocol();
    return finite_number(text).value_or(missing);
  }
  text = line.until(", \r\n");
  const auto among = [&text](const std::array<std::string_view, 5>& words) {
    return std::ranges::find(words, text) != words.end();
  };
  if (among({"t", "T", "true", "True", "TRUE"})) return 1;
  if (among({"f", "F", "false", "False", "FALSE"})) return 0;
  if (among({"NaN", "nan", "inf", "+Inf", "-Inf"})) return missing;
  if (text.ends_with('i') || text.ends_with('u')) text.pop_back();
  const auto number = finite_number(text);
  if (!number) not_line_protocol();
  return *number;
}

std::optional<Stamp> line_stamp(std::string_view text) {
  if (text.empty()) return std::nullopt;
  std::int64_t nanoseconds = 0;
  const char* const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, nanoseconds);
  if (error != std::errc{} || stop != end) not_line_protocol();
  return stamp_from_nanoseconds(nanoseconds);
}

struct LineField {
  std::string name, text;
  double value = 0;
};

void read_line(LineScanner& line, PointCollector& points) {
  constexpr std::string_view escapes = ",= ";
  const std::string measurement = line.until(", \n", escapes);
  std::string name;  // Of the line's value, if a tag gives one.
  while (line.take(',')) {
    const std::string key = line.until(",= \n", escapes);
    line.take('=');
    const std::string value = line.until(", \n", escapes);
    if (name.empty() && is_name_key(key)) name = value + '/';
  }
  if (!line.take(' ')) not_line_protocol();
  line.skip(" ");
  std::vector<LineField> fields;
  do {
    LineField& field = fields.emplace_back();
    field.name = line.until(",= \n", escapes);
    if (field.name.empty() || !line.take('=')) not_line_protocol();
    field.value = field_value(line, field.text);
    points.field(field.name, field.value, field.text);
  } while (line.take(','));
  if (!points.whole()) {
    const std::string path = points.path_to(measurement) + '/';
    for (const LineField& field : fields) {
      points.tag(path + (is_value_key(field.name) ? name : "") + field.name, field.value);
    }
  }
  for (const LineField& field : fields) points.flag(field.name, field.text);
  line.skip(" ");
  points.end_point(line_stamp(line.until(" \r\n")));
  line.skip(" \r");
  if (!line.at_end() && !line.take('\n')) not_line_protocol();
}

}  // namespace

void read_line_protocol(std::string_view payload, PointCollector& points) {
  LineScanner line{payload};
  for (line.skip(" \t\r\n"); !line.at_end(); line.skip(" \t\r\n")) {
    if (line.take('#')) {
      line.until("\n");
    } else {
      read_line(line, points);
    }
  }
}

}  // namespace plantveil::live
