// Each value is hashed as a letter for its kind, then eight little-endian bytes (a number's bits,
// or a length), then its content. Stored files depend on this, so it can never change.
#include "io/documents/checksum.hpp"

#include <sodium.h>

#include <array>
#include <bit>
#include <cstdint>
#include <map>
#include <nlohmann/json.hpp>
#include <stdexcept>

namespace plantveil::io {
namespace {

class ContentHash {
 public:
  ContentHash() {
    if (sodium_init() < 0) throw std::runtime_error("libsodium could not start");
    crypto_generichash_init(&state_, nullptr, 0, digest_bytes);
  }

  void add_object(const Json& object, const char* except = nullptr) {
    std::map<std::string_view, const Json*> sorted;
    for (auto item = object.begin(); item != object.end(); ++item) {
      if (!except || item.key() != except) sorted[item.key()] = &item.value();
    }
    add_head('o', sorted.size());
    for (const auto& [key, value] : sorted) {
      add_text(key);
      add(*value);
    }
  }

  std::string hexadecimal() {
    std::array<unsigned char, digest_bytes> digest{};
    crypto_generichash_final(&state_, digest.data(), digest.size());
    std::array<char, 2 * digest_bytes + 1> digits{};
    return sodium_bin2hex(digits.data(), digits.size(), digest.data(), digest.size());
  }

 private:
  static constexpr std::size_t digest_bytes = 32;

  void add(const Json& value) {
    if (value.is_number()) {
      // Adding 0 turns -0 into 0, as some JSON tools do.
      add_head('d', std::bit_cast<std::uint64_t>(value.get<double>() + 0.0));
    } else if (value.is_string()) {
      add_text(value.get_ref<const std::string&>());
    } else if (value.is_array()) {
      add_head('a', value.size());
      for (const Json& item : value) {
        add(item);
      }
    } else if (value.is_object()) {
      add_object(value);
    } else {
      add_head(value.is_null() ? 'n' : 'b', value == true ? 1 : 0);
    }
  }

  void add_head(unsigned char kind, std::uint64_t word) {
    std::array<unsigned char, 9> bytes{kind};
    for (std::size_t at = 1; at < bytes.size(); ++at, word >>= 8U) {
      bytes.at(at) = static_cast<unsigned char>(word);
    }
    crypto_generichash_update(&state_, bytes.data(), bytes.size());
  }

  void add_text(std::string_view text) {
    add_head('s', text.size());
    crypto_generichash_update(&state_, reinterpret_cast<const unsigned char*>(text.data()),
                              text.size());
  }

  crypto_generichash_state state_{};
};

}  // namespace

std::string content_checksum(const Json& object) {
  ContentHash hash;
  hash.add_object(object, "checksum");
  return hash.hexadecimal();
}

}  // namespace plantveil::io
