// The first byte chooses the options, and the rest is the table: text, gzip or a workbook.
#include <cmath>

#include "fuzzing.hpp"
#include "io/tables/table_reader.hpp"
#include "model/step_clock.hpp"
#include "plantveil/error.hpp"
#include "plantveil/files.hpp"
#include "text/numbers.hpp"
#include "text/times.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace plantveil;
  if (size == 0) return 0;
  const auto chosen = [&](unsigned bit) { return (data[0] >> bit & 1U) != 0; };
  TableOptions options{.row_names = chosen(1)};
  if (chosen(2)) options.samples_in = SamplesIn::columns;
  if (chosen(3)) options.columns = {"time", "a", "b"};
  if (chosen(4)) options.decimal = ',';
  if (chosen(5)) options.time_zone = "Europe/Berlin";
  if (chosen(7)) options.time = "c1";
  const std::string path = fuzz::file_with(fuzz::text_of(data + 1, size - 1));
  try {
    if (chosen(0)) {
      const Log log = read_log(path, options);
      fuzz::require(std::ssize(log.names) == log.values.cols() &&
                    !log.values.array().isInf().any());
      return 0;
    }
    io::TableRequest request{.columns = {"a", "b"}, .dt = 1};
    if (chosen(6)) {
      request.recording.signals = {{"a", {Resampling::hold, 5}}, {"b", {Resampling::mean}}};
    }
    io::TableReader reader{{path}, options, request};
    StepClock clock{1.0};
    while (const io::TableRow* row = reader.next()) {
      // What `mask` releases as a time must be one.
      const std::string_view time = row->time_text;
      fuzz::require(time.empty() ? std::isnan(row->time) : is_time(time) || is_number(time));
      fuzz::require(!std::isinf(row->values[0]) && !std::isinf(row->values[1]));
      std::ignore = clock.missed_before(row->time);
    }
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}
