#pragma once

#include <gmock/gmock.h>

#include "../io/scratch.hpp"

namespace plantveil::live {

/// A test with a folder of its own, whose files only their owner can read.
class InScratch : public testing::Test {
 protected:
  [[nodiscard]] std::string read(const std::string& name) const { return scratch.content(name); }

  void write(const std::string& name, std::string_view bytes) const {
    using std::filesystem::perms;
    std::filesystem::remove(folder / name);  // Overwriting would make ext4 wait for the disk.
    std::filesystem::permissions(scratch.file(name, bytes), perms::owner_read | perms::owner_write);
  }

  io::Scratch scratch;
  std::filesystem::path folder = scratch.path("");
};

inline auto refuses_with(const std::string& words) {
  return testing::ThrowsMessage<InputError>(testing::HasSubstr(words));
}

}  // namespace plantveil::live
