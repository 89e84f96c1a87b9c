// What reading and writing with matio share: owners for its objects, a file, and its errors.
#pragma once

#include <matio.h>

#include <memory>
#include <mutex>
#include <string>
#include <string_view>

namespace plantveil::io {

/// Whether a byte of UTF-8 is the first of its character.
inline bool starts_character(char byte) {
  return (static_cast<unsigned char>(byte) & 0xC0U) != 0x80;
}

struct MatioDeleter {
  void operator()(mat_t* file) const { Mat_Close(file); }
  void operator()(matvar_t* variable) const { Mat_VarFree(variable); }
};
using MatHandle = std::unique_ptr<mat_t, MatioDeleter>;
using MatVariable = std::unique_ptr<matvar_t, MatioDeleter>;

/// A file in memory, since matio works on paths alone. Only one exists at a time, because the HDF5
/// library is not safe in threads.
class MatWorkspace {
 public:
  explicit MatWorkspace(std::string_view bytes = {});
  MatWorkspace(const MatWorkspace&) = delete;
  MatWorkspace& operator=(const MatWorkspace&) = delete;
  ~MatWorkspace();

  [[nodiscard]] const std::string& path() const { return path_; }

  /// The first error that matio has logged since the last call; empty if none.
  [[nodiscard]] static std::string take_error();

 private:
  std::scoped_lock<std::mutex> lock_;
  int descriptor_;
  std::string path_;
};

}  // namespace plantveil::io
