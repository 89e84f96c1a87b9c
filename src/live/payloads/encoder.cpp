#include "live/payloads/encoder.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <nlohmann/json.hpp>
#include <utility>

#include "live/payloads/payload.hpp"
#include "plantveil/error.hpp"

namespace plantveil::live {
namespace {

/// Line protocol escapes only these two in a text.
std::string line_string(std::string_view text) {
  std::string result = "\"";
  for (const char c : text) {
    if (c == '"' || c == '\\') result += '\\';
    result += c;
  }
  return result + '"';
}

/// As Telegraf writes it: a backslash stands for itself. One at the end would swallow the '='.
std::string line_key(std::string_view text) {
  constexpr std::string_view special = ",= \t\n\f\r";
  constexpr std::string_view spelt = ",= tnfr";
  std::string result;
  for (const char c : text.substr(0, text.find_last_not_of('\\') + 1)) {
    const std::size_t at = special.find(c);
    if (at != std::string_view::npos) result += '\\';
    result += at == std::string_view::npos ? c : spelt[at];
  }
  return result;
}

std::string opening_of(Format format, std::string_view measurement, std::string_view plant) {
  switch (format) {
    case Format::json:
      return R"({"time":)";
    case Format::telegraf:
      return fmt::format(R"({{"name":"{}","tags":{{{}}},"fields":{{)", measurement,
                         plant.empty() ? "" : R"("plant":)" + json_string(plant));
    case Format::influx:
      return fmt::format("{}{} ", measurement, plant.empty() ? "" : ",plant=" + line_key(plant));
    case Format::table:
      break;
  }
  return plant.empty() ? "" : io::table_cell(plant) + ',';
}

}  // namespace

std::string json_string(std::string_view text) {
  return nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

Format parse_format(std::string_view name) {
  if (name == "json") return Format::json;
  if (name == "telegraf") return Format::telegraf;
  if (name == "influx") return Format::influx;
  throw InputError(fmt::format("--format is '{}'. Use json, telegraf or influx.", name));
}

Encoder::Encoder(Format format, std::string_view measurement, std::string_view plant,
                 std::vector<OutputColumn> columns)
    : format_(format),
      columns_(std::move(columns)),
      opening_(opening_of(format, measurement, plant)) {
  for (const OutputColumn& column : columns_) {
    if (format == Format::json && column.name == "time") opening_ = R"({"timestamp":)";
    formats_.emplace_back(column.grid);
    keys_.push_back(format == Format::influx ? line_key(column.name) + '='
                                             : json_string(column.name) + ':');
  }
}

void Encoder::add_value(std::size_t column, double value) {
  if (const auto& words = columns_[column].words; !words.empty()) {
    const std::string& word = words.at(static_cast<std::size_t>(value));
    if (format_ == Format::table) {
      text_ += io::table_cell(word);
    } else {
      text_ += format_ == Format::influx ? line_string(word) : json_string(word);
    }
    return;
  }
  std::array<char, io::GridFormat::max_length> digits{};
  text_.append(digits.data(), formats_[column].write(digits.data(), value));
}

/// The values that are present: neither Telegraf nor InfluxDB has a null. The placeholder also
/// stands for a missing verdict, which is all that a station without a model looks for.
void Encoder::add_fields(std::span<const double> values, std::string_view placeholder) {
  const std::size_t start = text_.size();
  bool lacks_verdict = false;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!std::isfinite(values[i])) {
      lacks_verdict = lacks_verdict || (columns_[i].name == alarm_column && columns_[i].grid == 1);
      continue;
    }
    if (text_.size() > start) text_ += ',';
    text_ += keys_[i];
    add_value(i, values[i]);
  }
  if (text_.size() > start && !lacks_verdict) return;
  if (text_.size() > start) text_ += ',';
  text_ += fmt::format(fmt::runtime(placeholder), empty_field);
}

std::string_view Encoder::encode(const Stamp& stamp, std::span<const double> values) {
  text_ = opening_;
  switch (format_) {
    case Format::json:
      text_ += finite_number(stamp.text) ? stamp.text : json_string(stamp.text);
      for (std::size_t i = 0; i < values.size(); ++i) {
        text_ += ',';
        text_ += keys_[i];
        if (std::isfinite(values[i])) {
          add_value(i, values[i]);
        } else {
          text_ += "null";
        }
      }
      text_ += '}';
      break;
    case Format::telegraf:
      add_fields(values, R"("{}":true)");
      text_ += R"(},"timestamp":)" + seconds_text(stamp) + '}';
      break;
    case Format::influx:
      add_fields(values, "{}=true");
      text_ += ' ' + nanoseconds_text(stamp);
      break;
    case Format::table:
      text_ += io::table_cell(stamp.text);
      for (std::size_t i = 0; i < values.size(); ++i) {
        text_ += ',';
        if (std::isfinite(values[i])) {
          add_value(i, values[i]);
        } else if (spells_missing_ && columns_[i].words.empty()) {
          text_ += "NaN";
        }
      }
      text_ += '\n';
      break;
  }
  return text_;
}

std::string Encoder::header(std::string_view time_name) const {
  std::string line = (opening_.empty() ? "" : "plant,") + io::table_cell(time_name);
  for (const OutputColumn& column : columns_) line += ',' + io::table_cell(column.name);
  return line + '\n';
}

}  // namespace plantveil::live
