// The matio library, loaded on first use. Linked, it and the 38 libraries behind it would add
// 12 ms to the start of every command.
#pragma once

#include <matio.h>

#include <memory>
#include <mutex>
#include <string>
#include <string_view>

namespace plantveil::io {

struct Matio {
  decltype(&Mat_Open) open;
  decltype(&Mat_CreateVer) create;
  decltype(&Mat_Close) close;
  decltype(&Mat_VarReadNextInfo) next_info;
  decltype(&Mat_VarRead) read;
  decltype(&Mat_VarWrite) write;
  decltype(&Mat_VarCreate) create_variable;
  decltype(&Mat_VarCreateStruct) create_struct;
  decltype(&Mat_VarFree) free;
  decltype(&Mat_VarGetNumberOfFields) field_count;
  decltype(&Mat_VarGetStructFieldnames) field_names;
  decltype(&Mat_VarGetStructFieldByIndex) field;
  decltype(&Mat_VarSetStructFieldByIndex) set_field;
  decltype(&Mat_VarGetCell) cell;
  decltype(&Mat_VarSetCell) set_cell;
};

/// Throws std::runtime_error if the library is not installed.
[[nodiscard]] const Matio& matio();

/// The address of a symbol of matio, or of a library behind it.
[[nodiscard]] void* matio_symbol(const char* name);

struct MatioDeleter {
  void operator()(mat_t* file) const { matio().close(file); }
  void operator()(matvar_t* variable) const { matio().free(variable); }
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
