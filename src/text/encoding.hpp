// From the encodings that people save text in to UTF-8.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace plantveil {

/// What text is taken to be if it is not UTF-8 and nothing tells more.
inline constexpr const char* default_code_page = "cp1252";

[[nodiscard]] bool is_utf8(std::string_view bytes);

struct Signature {
  std::string_view encoding;  ///< Empty for UTF-8 and for code pages.
  std::size_t length = 0;     ///< Of the byte-order mark.
};

/// The encoding that the first bytes of a file show.
[[nodiscard]] Signature signature_of(std::string_view start);

class Transcoder {
 public:
  /// Throws InputError for an encoding that iconv does not know.
  explicit Transcoder(const std::string& encoding);
  Transcoder(const Transcoder&) = delete;
  Transcoder& operator=(const Transcoder&) = delete;
  ~Transcoder();

  /// Appends UTF-8 to `out`, with U+FFFD for what is invalid. A character may span two calls.
  void convert(std::string_view bytes, std::string& out);
  [[nodiscard]] bool inside_character() const { return !pending_.empty(); }

 private:
  void* converter_;
  std::size_t unit_;  // Bytes to skip over what is invalid.
  std::string pending_;
};

[[nodiscard]] std::string to_utf8(std::string_view bytes, const std::string& encoding);

}  // namespace plantveil
