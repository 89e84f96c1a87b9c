// A masked sample or a verdict as a message, or as a row of a table.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "io/tables/table_writer.hpp"
#include "live/payloads/reading.hpp"
#include "model/column.hpp"

namespace plantveil::live {

enum class Format { json, telegraf, influx, table };

/// One of the formats of messages. Throws InputError with the valid names.
[[nodiscard]] Format parse_format(std::string_view name);

/// In quotes.
[[nodiscard]] std::string json_string(std::string_view text);

class Encoder {
 public:
  /// `plant` is empty outside a fleet.
  Encoder(Format format, std::string_view measurement, std::string_view plant,
          std::vector<OutputColumn> columns);

  /// Valid until the next call. There is one value for each column; NaN is missing.
  [[nodiscard]] std::string_view encode(const Stamp& stamp, std::span<const double> values);

  /// From now on a table has NaN for a missing number, which ends a hold. An empty cell would not.
  void spell_missing() { spells_missing_ = true; }

  /// The first line of a table.
  [[nodiscard]] std::string header(std::string_view time_name) const;

 private:
  void add_value(std::size_t column, double value);
  void add_fields(std::span<const double> values, std::string_view placeholder);

  Format format_;
  std::vector<OutputColumn> columns_;
  std::vector<io::GridFormat> formats_;
  std::vector<std::string> keys_;  // What stands before each value.
  std::string opening_;
  std::string text_;
  bool spells_missing_ = false;
};

}  // namespace plantveil::live
