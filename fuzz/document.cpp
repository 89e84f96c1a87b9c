// A model or a mechanism. Whatever is accepted must be written and read back unchanged.
#include <nlohmann/json.hpp>
#include <optional>

#include "fuzzing.hpp"
#include "io/documents/checksum.hpp"
#include "io/documents/documents.hpp"
#include "io/documents/json_fields.hpp"
#include "plantveil/error.hpp"

namespace {

using namespace plantveil;

std::string written(const std::variant<Plant, Mechanism>& document) {
  const auto* plant = std::get_if<Plant>(&document);
  return plant ? io::plant_text(*plant) : io::mechanism_text(std::get<Mechanism>(document));
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  std::optional<std::variant<Plant, Mechanism>> document;
  try {
    // No mutation would get past the checksum, so it is set right.
    io::Json json = io::parse_json_file(fuzz::text_of(data, size));
    if (json.contains("checksum")) json["checksum"] = io::content_checksum(json);
    const ModelOptions supplied{.Q = "1", .R = "1", .private_output = "y1"};
    document = io::parse_document(io::json_text(json), size % 8 == 0 ? supplied : ModelOptions{});
  } catch (const InputError&) {
    return 0;
  }
  const std::string text = written(*document);
  fuzz::require(written(io::parse_document(text)) == text);
  return 0;
}
