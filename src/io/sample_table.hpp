// A plant's samples, and the verdicts on them, as tables.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/table_reader.hpp"
#include "io/table_writer.hpp"
#include "model/step_clock.hpp"
#include "plantveil/detector.hpp"

namespace plantveil::io {

inline constexpr std::string_view start_up_note =
    "no verdict is given during start-up, until each input has come once and the first estimate's "
    "error has died away.";

struct TimedSample {
  Sample sample;
  double time = 0;             ///< As in TableRow.
  std::string_view time_text;  ///< As in TableRow.
  std::uint64_t missed = 0;    ///< Steps to `skip` before this sample.
  /// The time and the values are those of the row before. It is no new step, and fresh noise on it
  /// could be averaged away.
  bool is_repeat = false;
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
};

/// Reads a plant's channels. At the end it reports missing values and gaps to the handlers.
class SampleReader {
 public:
  SampleReader(const std::filesystem::path& path, const Plant& plant, SampleOptions options);

  /// Valid until the next call; null at the end.
  [[nodiscard]] const TimedSample* next();
  [[nodiscard]] const std::string& time_name() const { return table_.time_name(); }

 private:
  [[nodiscard]] bool repeats_last(const TableRow& row) const;
  void follow_time(const TableRow& row);
  void confirm_time();
  void require_rising(const TableRow& row);
  void report() const;

  SampleOptions options_;
  TableReader table_;
  StepClock clock_;
  TimedSample current_;
  std::optional<const TableRow*> ahead_;  ///< The next row, if it has been read already.
  std::string held_time_;
  std::optional<double> last_number_;
  std::uint64_t rows_ = 0;
  std::uint64_t repeats_ = 0, withheld_times_ = 0;
  bool warned_of_period_ = false;
};

/// Writes the time, unless `time_name` is empty, then the channels on the mechanism's grid.
class MaskedWriter {
 public:
  MaskedWriter(const std::filesystem::path& path, const Mechanism& mechanism,
               const std::string& time_name);
  void write(std::string_view time_text, const Sample& masked);
  void flush() { table_.flush(); }
  void commit() { table_.commit(); }

 private:
  TableWriter table_;
  std::vector<GridFormat> formats_;
  bool timed_;
};

/// Writes the time, unless `time_name` is empty, then z and the alarm.
class VerdictWriter {
 public:
  VerdictWriter(const std::filesystem::path& path, const std::string& time_name);
  void write(std::string_view time_text, const Verdict& verdict);
  void flush() { table_.flush(); }
  void commit() { table_.commit(); }

 private:
  TableWriter table_;
  bool timed_;
};

}  // namespace plantveil::io
