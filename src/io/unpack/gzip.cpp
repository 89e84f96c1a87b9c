#include "io/unpack/gzip.hpp"

#include <zlib.h>

#include <new>
#include <utility>
#include <vector>

#include "plantveil/error.hpp"

namespace plantveil::io {
namespace {

class GzipBytes final : public ByteSource {
 public:
  explicit GzipBytes(std::unique_ptr<ByteSource> packed) : packed_(std::move(packed)) {
    constexpr int gzip_only = 16;
    if (inflateInit2(&stream_, MAX_WBITS + gzip_only) != Z_OK) throw std::bad_alloc();
  }
  GzipBytes(const GzipBytes&) = delete;
  GzipBytes& operator=(const GzipBytes&) = delete;
  ~GzipBytes() override { inflateEnd(&stream_); }

  std::size_t read(std::span<char> into) override {
    stream_.next_out = reinterpret_cast<Bytef*>(into.data());
    stream_.avail_out = static_cast<uInt>(into.size());
    while (stream_.avail_out == into.size()) {
      if (stream_.avail_in == 0 && !has_more_ && !refill()) return 0;
      unpack();
    }
    const std::size_t count = into.size() - stream_.avail_out;
    check_unpacked_size(given_ += count, taken_ - stream_.avail_in,
                        "If you trust it, pipe it through zcat.");
    return count;
  }

  [[nodiscard]] bool would_block() const override {
    return stream_.avail_in == 0 && !has_more_ && packed_->would_block();
  }

 private:
  bool refill() {
    const std::size_t count = packed_->read(block_);
    if (count == 0 && !at_end_) throw InputError("the gzip file is cut short. Copy it again.");
    stream_.next_in = reinterpret_cast<Bytef*>(block_.data());
    stream_.avail_in = static_cast<uInt>(count);
    taken_ += count;
    return count > 0;
  }

  void unpack() {
    if (at_end_) inflateReset(&stream_);
    const int status = inflate(&stream_, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR) {
      throw InputError("the gzip file is damaged. Copy it again.");
    }
    at_end_ = status == Z_STREAM_END;
    has_more_ = !at_end_ && stream_.avail_out == 0;
  }

  std::unique_ptr<ByteSource> packed_;
  std::vector<char> block_ = std::vector<char>(std::size_t{1} << 16);
  z_stream stream_{};
  std::size_t taken_ = 0, given_ = 0;
  bool at_end_ = false;    // Of one member.
  bool has_more_ = false;  // Without further input.
};

}  // namespace

std::unique_ptr<ByteSource> open_gzip(std::unique_ptr<ByteSource> packed) {
  return std::make_unique<GzipBytes>(std::move(packed));
}

}  // namespace plantveil::io
