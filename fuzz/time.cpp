// Each line is a cell of a time column.
#include <cmath>

#include "fuzzing.hpp"
#include "plantveil/error.hpp"
#include "text/names.hpp"
#include "text/times.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace plantveil;
  DateReader reader{{}};
  try {
    for (const std::string& cell : split(fuzz::text_of(data, size), '\n')) {
      const auto time = reader.read(cell);
      fuzz::require(!time || (std::isfinite(*time) && is_time(cell)));
      // The cell as a time in a given form, and as the form.
      for (const auto& parsed : {parse_time_as(cell, "%d.%m.%Y %H:%M:%S.%f%z"),
                                 parse_time_as("2024-01-31 15:05:09.25", cell)}) {
        fuzz::require(!parsed || std::isfinite(parsed->seconds));
      }
      fuzz::require(std::abs(parse_zone(cell).value_or(0)) < 86'400);
      fuzz::require(!parse_time(cell) || is_time(cell));
    }
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}
