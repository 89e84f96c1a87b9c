#include "payload_check.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  plantveil::live::check_payload(plantveil::fuzz::text_of(data, size));
  return 0;
}
