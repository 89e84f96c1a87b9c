#include "io/cells/line_reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "io/files/limits.hpp"
#include "plantveil/error.hpp"

namespace plantveil::io {
namespace {

[[noreturn]] void unclosed_quote(std::size_t line) {
  throw InputError(fmt::format("line {} opens a quote that is never closed. Close it.", line));
}

}  // namespace

LineReader::LineReader(std::unique_ptr<ByteSource> bytes, std::string encoding,
                       std::function<void()> before_wait)
    : bytes_(std::move(bytes)),
      encoding_(std::move(encoding)),
      before_wait_(std::move(before_wait)),
      block_(std::size_t{1} << 16) {}

std::optional<std::string_view> LineReader::next() {
  if (peeked_.empty()) {
    number_ = lines_read_ + 1;
    return read_line(true);
  }
  current_ = std::move(peeked_.front());
  peeked_.pop_front();
  number_ = current_.number;
  return current_.text;
}

const Line* LineReader::peek(std::size_t ahead, bool wait) {
  while (peeked_.size() <= ahead) {
    const std::size_t number = lines_read_ + 1;
    const auto text = read_line(wait);
    if (!text) return nullptr;
    peeked_.push_back({std::string{*text}, number});
  }
  return &peeked_[ahead];
}

std::optional<std::string_view> LineReader::read_line(bool wait) {
  bool found = false;
  for (;;) {
    found = encoding_known_ && find_line_end();
    if (scanned_ - start_ > max_line_bytes) {
      throw InputError(
          fmt::format("line {} is longer than {} MiB, which is the limit. Is this a table?",
                      lines_read_ + 1, max_line_bytes / mebibyte));
    }
    if (found || ended_) break;
    if (bytes_->would_block()) {
      if (!wait) return {};
      if (before_wait_) before_wait_();
    }
    read_more();
  }
  if (in_quotes_) unclosed_quote(lines_read_ + 1);
  if (!found && start_ == buffer_.size()) return {};
  const std::string_view line{buffer_.data() + start_, scanned_ - start_};
  if (found) after_return_ = buffer_[scanned_++] == '\r';
  start_ = scanned_;
  lines_read_ += 1 + quoted_line_ends_;
  quoted_line_ends_ = 0;
  had_quotes_ = false;
  return line;
}

bool LineReader::find_line_end() {
  constexpr std::size_t max_lines_in_cell = 100;
  constexpr std::size_t longest_skip = 4096;  // A file may have no LF at all.
  const std::string_view bytes = buffer_;
  // A line ends at CR, so that no row waits for an LF that may never come.
  if (after_return_ && start_ < bytes.size()) {
    if (bytes[start_] == '\n') scanned_ = ++start_;
    after_return_ = false;
  }
  // Most lines have no quote, and the library's searches are far faster than the loop below.
  if (!in_quotes_) {
    const std::string_view ahead = bytes.substr(scanned_, longest_skip);
    const std::string_view line = ahead.substr(0, ahead.find('\n'));
    scanned_ += std::min({line.find('"'), line.find('\r'), line.size()});
  }
  for (std::size_t at = scanned_; at < bytes.size(); ++at) {
    const char byte = bytes[at];
    if (static_cast<unsigned char>(byte) > '"') continue;
    if (byte == '"') {
      const bool is_doubled = had_quotes_ && bytes[at - 1] == '"';
      in_quotes_ = !in_quotes_ && (is_doubled || starts_cell(at));
      had_quotes_ = had_quotes_ || in_quotes_;
    } else if (in_quotes_) {
      if (byte == '\n' && ++quoted_line_ends_ > max_lines_in_cell) unclosed_quote(lines_read_ + 1);
    } else if (byte == '\n' || byte == '\r') {
      scanned_ = at;
      return true;
    }
  }
  scanned_ = bytes.size();
  return false;
}

bool LineReader::starts_cell(std::size_t at) const {
  for (; at > start_; --at) {
    if (separators_.find(buffer_[at - 1]) != std::string::npos) return true;
    if (buffer_[at - 1] != ' ') return false;
  }
  return true;
}

void LineReader::read_more() {
  buffer_.erase(0, start_);
  scanned_ -= start_;
  start_ = 0;
  const std::string_view bytes{block_.data(), bytes_->read(block_)};
  ended_ = bytes.empty();
  if (transcoder_) {
    transcoder_->convert(bytes, buffer_);
  } else {
    buffer_ += bytes;
  }
  constexpr std::size_t longest_mark = 4;
  if (!encoding_known_ && (ended_ || buffer_.size() >= longest_mark)) choose_encoding();
  if (ended_ && transcoder_ && transcoder_->inside_character()) {
    throw InputError("the file ends inside a character. Is it truncated?");
  }
}

void LineReader::choose_encoding() {
  encoding_known_ = true;
  const Signature signature = signature_of(buffer_);
  buffer_.erase(0, signature.length);
  if (signature.length > 0 || encoding_.empty()) encoding_ = signature.encoding;
  if (encoding_.empty()) return;
  const std::string bytes = std::exchange(buffer_, {});
  transcoder_.emplace(encoding_).convert(bytes, buffer_);
}

}  // namespace plantveil::io
