// A ZIP archive of XML files, read element by element.
#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>

namespace plantveil::io {

/// An element's opening. Names are without their namespace.
struct XmlTag {
  std::string_view name;
  const char** attributes;

  /// Empty if there is no such attribute.
  [[nodiscard]] std::string_view operator[](std::string_view attribute) const;
};

struct XmlHandler {
  std::function<void(const XmlTag&)> open;
  /// Gets the name, and the text since the last tag.
  std::function<void(std::string_view, std::string_view)> close{};
};

class XmlArchive {
 public:
  /// Throws InputError if the bytes are no archive.
  explicit XmlArchive(std::string bytes);
  XmlArchive(const XmlArchive&) = delete;
  XmlArchive& operator=(const XmlArchive&) = delete;
  ~XmlArchive();

  /// False if there is no such file. Throws InputError if it is damaged, or if all that was read
  /// so far is past the limits.
  bool read(const std::string& file, const XmlHandler& handler);

  /// Counts bytes that are made from the archive's, towards its limits.
  void count_unpacked(std::size_t bytes);

  struct Memory {
    std::string bytes;
    std::size_t position = 0;
  };

 private:
  Memory memory_;
  void* zip_ = nullptr;
  std::size_t unpacked_ = 0;
};

[[noreturn]] void refuse_damaged_workbook();

}  // namespace plantveil::io
