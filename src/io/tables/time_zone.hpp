// From the times that a local clock shows to moments.
#pragma once

#include <cctz/time_zone.h>

#include <optional>
#include <string>

namespace plantveil::io {

class LocalClock {
 public:
  /// "Europe/Berlin", "+01:00" or "CET". Throws InputError for a zone that is not known.
  explicit LocalClock(const std::string& zone);

  /// Seconds since 1970, for a local time that is counted in the same way. Of an hour that comes
  /// twice it takes the one that goes on from the times before. Throws InputError for a time that
  /// the clocks skipped.
  [[nodiscard]] double moment_of(double local);

  /// "2024-01-31T15:05:09+01:00".
  [[nodiscard]] std::string text_of(double moment) const;

 private:
  cctz::time_zone zone_;
  std::optional<double> last_;
  double last_interval_ = 0;
  long rises_ = 0;  // Less the falls.
};

/// A zone whose clocks went back or forward by an hour between two local times, if the times look
/// like that; else empty. `longest_interval` is that of the times before, gaps aside.
[[nodiscard]] std::string zone_that_changes(double before, double after, double longest_interval);

}  // namespace plantveil::io
