// measurement[,tag=value...] field=value[,field=value...] [nanoseconds]
#include <algorithm>
#include <array>
#include <charconv>
#include <limits>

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

double field_value(LineScanner& line) {
  constexpr double missing = std::numeric_limits<double>::quiet_NaN();
  if (line.take('"')) {
    const std::string text = line.until("\"", "\"\\");
    if (!line.take('"')) not_line_protocol();
    return finite_number(text).value_or(missing);
  }
  std::string text = line.until(", \r\n");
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

void read_line(LineScanner& line, PointCollector& points) {
  constexpr std::string_view escapes = ",= \\";
  line.until(" \n", escapes);  // The measurement and its tags.
  if (!line.take(' ')) not_line_protocol();
  line.skip(" ");
  do {
    const std::string name = line.until(",= \n", escapes);
    if (name.empty() || !line.take('=')) not_line_protocol();
    points.field(name, field_value(line));
  } while (line.take(','));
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
