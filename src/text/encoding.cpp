#include "text/encoding.hpp"

#include <fmt/core.h>
#include <iconv.h>

#include <array>
#include <cerrno>
#include <cstdint>

#include "plantveil/error.hpp"
#include "text/names.hpp"

namespace plantveil {
namespace {

// The length of the valid UTF-8 sequence at the start of `bytes`, which is not ASCII; else 0.
std::size_t sequence_length(std::string_view bytes) {
  const auto first = static_cast<unsigned char>(bytes[0]);
  if (first < 0xC2 || first > 0xF4) return 0;
  const std::size_t length = 2 + (first >= 0xE0 ? 1 : 0) + (first >= 0xF0 ? 1 : 0);
  if (bytes.size() < length) return 0;
  std::uint32_t code = first & (0xFFU >> (length + 1));
  for (const char byte : bytes.substr(1, length - 1)) {
    const auto next = static_cast<unsigned char>(byte);
    if ((next & 0xC0U) != 0x80) return 0;
    code = code << 6U | (next & 0x3FU);
  }
  constexpr std::array<std::uint32_t, 5> least{0, 0, 0x80, 0x800, 0x10000};
  const bool is_surrogate = code >= 0xD800 && code <= 0xDFFF;
  return code >= least.at(length) && code <= 0x10FFFF && !is_surrogate ? length : 0;
}

std::size_t code_unit(const std::string& encoding) {
  const std::string name = folded(encoding);
  if (!name.starts_with("utf")) return 1;
  if (name.find("32") != std::string::npos) return 4;
  return name.find("16") != std::string::npos ? 2 : 1;
}

}  // namespace

bool is_utf8(std::string_view bytes) {
  for (std::size_t at = 0; at < bytes.size();) {
    const bool is_ascii = static_cast<unsigned char>(bytes[at]) < 0x80;
    const std::size_t length = is_ascii ? 1 : sequence_length(bytes.substr(at));
    if (length == 0) return false;
    at += length;
  }
  return true;
}

Signature signature_of(std::string_view start) {
  using namespace std::string_view_literals;
  if (start.starts_with("\xEF\xBB\xBF")) return {"", 3};
  if (start.starts_with("\xFF\xFE\0\0"sv)) return {"UTF-32LE", 4};
  if (start.starts_with("\0\0\xFE\xFF"sv)) return {"UTF-32BE", 4};
  if (start.starts_with("\xFF\xFE")) return {"UTF-16LE", 2};
  if (start.starts_with("\xFE\xFF")) return {"UTF-16BE", 2};
  // Without a mark, UTF-16 shows in the zero halves of digits and separators.
  start = start.substr(0, 512);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t at = 0; at < start.size(); ++at) {
    zeros.at(at % 2) += start[at] == 0 ? 1 : 0;
  }
  const std::size_t many = start.size() / 8;
  if (zeros[1] > many && zeros[1] > 8 * zeros[0]) return {"UTF-16LE", 0};
  if (zeros[0] > many && zeros[0] > 8 * zeros[1]) return {"UTF-16BE", 0};
  return {};
}

Transcoder::Transcoder(const std::string& encoding)
    : converter_(iconv_open("UTF-8", encoding.c_str())), unit_(code_unit(encoding)) {
  if (reinterpret_cast<std::intptr_t>(converter_) == -1) {
    throw InputError(fmt::format(
        "the encoding '{}' is not known. Give `encoding` a name that `iconv -l` lists, such as "
        "cp1252.",
        encoding));
  }
}

Transcoder::~Transcoder() {
  iconv_close(converter_);
}

void Transcoder::convert(std::string_view bytes, std::string& out) {
  pending_ += bytes;
  char* from = pending_.data();
  std::size_t left = pending_.size();
  std::array<char, 16384> block{};
  while (left > 0) {
    char* to = block.data();
    std::size_t room = block.size();
    const bool stopped = iconv(converter_, &from, &left, &to, &room) == SIZE_MAX;
    const int cause = errno;
    out.append(block.data(), to);
    if (!stopped || cause == E2BIG) continue;
    if (cause == EINVAL || left < unit_) break;
    out += "\uFFFD";
    from += unit_;
    left -= unit_;
  }
  pending_.erase(0, pending_.size() - left);
}

std::string to_utf8(std::string_view bytes, const std::string& encoding) {
  std::string text;
  Transcoder transcoder{encoding};
  transcoder.convert(bytes, text);
  if (transcoder.inside_character()) text += "\uFFFD";
  return text;
}

}  // namespace plantveil
