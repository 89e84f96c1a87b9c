// Events as lines of text, and as a file of them.
#pragma once

#include <filesystem>
#include <string>

#include "io/files/output_file.hpp"
#include "plantveil/event.hpp"

namespace plantveil::io {

// None of these three has a line end. Where the rows have no time, their numbers stand for it.
[[nodiscard]] std::string event_json(const Event& event);
[[nodiscard]] std::string event_header();
[[nodiscard]] std::string event_row(const Event& event);

/// A table; or by the file's name a JSON list (.json) or an object on each line (.jsonl).
class EventWriter {
 public:
  explicit EventWriter(const std::filesystem::path& path);

  void write(const Event& event);
  /// Without this call, a file is not written at all.
  void commit();

 private:
  OutputFile file_;
  bool is_list_;
  bool is_table_;
  bool empty_ = true;
};

}  // namespace plantveil::io
