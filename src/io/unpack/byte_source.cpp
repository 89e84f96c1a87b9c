#include "io/unpack/byte_source.hpp"

#include <fmt/core.h>

#include <string>
#include <utility>
#include <vector>

#include "io/files/input_file.hpp"
#include "io/files/limits.hpp"
#include "io/unpack/gzip.hpp"
#include "io/unpack/workbook.hpp"

namespace plantveil::io {
namespace {

class PlainBytes final : public ByteSource {
 public:
  explicit PlainBytes(const TableInput& input) {
    if (input.text) {
      ahead_ = *input.text;
      return;
    }
    // Four bytes tell the kind, and a pipe may have no more yet.
    file_.emplace(input.path);
    std::vector<char> block(64);
    while (start_.size() < 4) {
      const std::size_t count = file_->read(block);
      if (count == 0) break;
      start_.append(block.data(), count);
    }
    ahead_ = start_;
  }

  [[nodiscard]] std::string_view start() const { return ahead_; }

  std::size_t read(std::span<char> into) override {
    const std::size_t count = ahead_.copy(into.data(), into.size());
    ahead_.remove_prefix(count);
    return count > 0 || !file_ ? count : file_->read(into);
  }

  [[nodiscard]] bool would_block() const override {
    return ahead_.empty() && file_ && file_->would_block();
  }

 private:
  std::optional<InputFile> file_;
  std::string start_;
  std::string_view ahead_;
};

void refuse_other_formats(std::string_view start, const std::filesystem::path& path) {
  const auto refuse = [](std::string_view what, std::string_view remedy) {
    throw InputError(fmt::format("this is {}, not a table of text. {}", what, remedy));
  };
  if (start.starts_with("\xD0\xCF\x11\xE0")) {
    refuse("a workbook of the old kind, or one with a password",
           "Save it as .xlsx without a password, or as CSV.");
  }
  if (start.starts_with("PAR1")) {
    std::string name = is_standard_stream(path) ? "log.parquet" : path.string();
    if (name.find_first_of("'\"\\$`!") != std::string::npos) name = "log.parquet";
    refuse("a Parquet file", fmt::format("Convert it: python -c \"import pandas; "
                                         "pandas.read_parquet('{0}').to_csv('{0}.csv')\"",
                                         name));
  }
  if (start.starts_with("MATLAB 5") || start.starts_with("MATLAB 7")) {
    refuse("a MAT-file", "Save the data with writetable or writematrix.");
  }
  if (start.starts_with("TDSm")) refuse("a TDMS file", "Export it from LabVIEW as .lvm or CSV.");
  for (const std::string_view mark : {"BZh9", "\xFD\x37zXZ", "\x28\xB5\x2F\xFD", "7z\xBC\xAF"}) {
    if (start.starts_with(mark)) refuse("a packed file", "Unpack it, or pack it with gzip.");
  }
}

std::string all_of_workbook(ByteSource& source) {
  std::string bytes;
  std::vector<char> block(std::size_t{1} << 16);
  while (const std::size_t count = source.read(block)) {
    if (bytes.size() + count > max_workbook_bytes) refuse_large_workbook();
    bytes.append(block.data(), count);
  }
  return bytes;
}

}  // namespace

std::unique_ptr<ByteSource> open_bytes(const TableInput& input, const TableOptions& options) {
  auto bytes = std::make_unique<PlainBytes>(input);
  const std::string_view start = bytes->start();
  if (start.starts_with("PK\3\4")) return open_sheet(all_of_workbook(*bytes), options);
  if (start.starts_with("\x1F\x8B")) return open_gzip(std::move(bytes));
  refuse_other_formats(start, input.path);
  return bytes;
}

void check_unpacked_size(std::size_t unpacked, std::size_t packed, std::string_view remedy) {
  if (unpacked <= unpack_allowance + max_unpack_ratio * packed) return;
  throw InputError(
      fmt::format("it unpacks to more than {} MiB and {} times its size, which is the limit. {}",
                  unpack_allowance / mebibyte, max_unpack_ratio, remedy));
}

}  // namespace plantveil::io
