#include "payload_check.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view payload = plantveil::fuzz::text_of(data, size);
  plantveil::live::check_payload("#\n" + std::string{payload});  // So that it is never JSON.
  return 0;
}
