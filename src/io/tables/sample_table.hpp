// A plant's samples, from a table.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/tables/table_reader.hpp"
#include "model/step_clock.hpp"
#include "plantveil/plant.hpp"

namespace plantveil::io {

/// So long a gap that a detector starts afresh.
inline constexpr std::uint64_t steps_between_runs = 1'000'000'000;

struct TimedSample {
  std::vector<double> values;  ///< One for each channel.
  double time = 0;             ///< As in TableRow.
  std::string_view time_text;  ///< As in TableRow.
  bool starts_run = false;
};

struct SampleOptions {
  TableOptions table{};
  std::optional<double> period{};  ///< See StepClock.
  /// Set where the times are released. A plain number that falls may be a signal under a time's
  /// name or in a shifted row, so it is an error.
  bool releases_time = false;
  bool absolute_times = false;  ///< See TableRequest.
  NoteHandler on_warning{};
  std::function<void()> before_wait{};
  /// Read after the channels; NaN if the table lacks them.
  std::vector<std::string> optional_columns{};
  std::map<std::string, WordReader> word_columns{};  ///< See TableRequest.
  std::optional<std::string_view> text{};            ///< See TableInput.
  std::function<TableRequest()> otherwise{};         ///< See TableRequest.
};

[[nodiscard]] TableRequest sample_request(const Plant& plant, const SampleOptions& options);

/// Reads a plant's channels. At the end it reports missing values to the handlers.
class SampleReader {
 public:
  SampleReader(const std::filesystem::path& path, const Plant& plant, SampleOptions options);

  /// Valid until the next call; null at the end.
  [[nodiscard]] const TimedSample* next();
  [[nodiscard]] const std::string& time_name() const { return table_.time_name(); }
  /// Whether the samples come from the aligner, and are not the table's own rows.
  [[nodiscard]] bool is_aligned() const { return table_.is_aligned(); }
  [[nodiscard]] std::vector<std::string> absent() const { return table_.absent(); }

 private:
  void check_time(const TableRow& row);
  void confirm_time(bool jumps);
  void require_rising(const TableRow& row);
  void report() const;

  SampleOptions options_;
  TableReader table_;
  StepClock clock_;  ///< Tells a time that jumps.
  TimedSample current_;
  std::optional<const TableRow*> ahead_;  ///< The next row, if it has been read already.
  std::string held_time_;
  std::optional<double> last_number_;
  std::uint64_t rows_ = 0;
  std::uint64_t withheld_times_ = 0;
};

}  // namespace plantveil::io
