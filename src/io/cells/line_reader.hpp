// The lines of a table, whatever its encoding and line ends.
#pragma once

#include <cstddef>
#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/unpack/byte_source.hpp"
#include "text/encoding.hpp"

namespace plantveil::io {

struct Line {
  std::string text;
  std::size_t number = 0;
};

/// A line end inside a quoted cell does not end a line.
class LineReader {
 public:
  /// An empty `encoding` is found from the first bytes; a code page then stays as it is.
  LineReader(std::unique_ptr<ByteSource> bytes, std::string encoding,
             std::function<void()> before_wait);

  /// Valid until the next call; empty at the end.
  [[nodiscard]] std::optional<std::string_view> next();
  /// Of the line that `next` gave last.
  [[nodiscard]] std::size_t number() const { return number_; }

  /// The line that `next` will give after `ahead` others. Null at the end and, unless told to wait,
  /// if the line has not arrived.
  [[nodiscard]] const Line* peek(std::size_t ahead, bool wait);
  /// Puts these lines in place of all that were peeked at.
  void replace_peeked(std::deque<Line> lines) { peeked_ = std::move(lines); }

  /// Whether the next line would have to be waited for.
  [[nodiscard]] bool would_block() { return peek(0, false) == nullptr && !ended_; }

  /// Tells where a cell, and so a quote, can start.
  void set_separator(char separator) { separators_ = std::string(1, separator); }

 private:
  [[nodiscard]] std::optional<std::string_view> read_line(bool wait);
  [[nodiscard]] bool find_line_end();
  [[nodiscard]] bool starts_cell(std::size_t at) const;
  void read_more();
  void choose_encoding();

  std::unique_ptr<ByteSource> bytes_;
  std::string encoding_;
  std::function<void()> before_wait_;
  std::optional<Transcoder> transcoder_;
  std::string separators_ = ",;\t|";

  std::vector<char> block_;
  std::string buffer_;
  std::size_t start_ = 0;    // Of the next line in the buffer.
  std::size_t scanned_ = 0;  // How far that line is known to go.
  std::size_t lines_read_ = 0;
  std::size_t quoted_line_ends_ = 0;
  bool encoding_known_ = false, ended_ = false;
  bool after_return_ = false, in_quotes_ = false, had_quotes_ = false;

  std::deque<Line> peeked_;
  Line current_;
  std::size_t number_ = 0;
};

}  // namespace plantveil::io
