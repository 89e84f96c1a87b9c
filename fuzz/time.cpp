// Each line is a cell of a time column.
#include <cmath>

#include "fuzzing.hpp"
#include "io/times.hpp"
#include "model/names.hpp"
#include "plantveil/error.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace plantveil;
  io::DateReader reader{{}};
  try {
    for (const std::string& cell : split(fuzz::text_of(data, size), '\n')) {
      const auto time = reader.read(cell);
      fuzz::require(!time || (std::isfinite(*time) && io::is_time(cell)));
      fuzz::require(!io::parse_time(cell) || io::is_time(cell));
    }
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}
