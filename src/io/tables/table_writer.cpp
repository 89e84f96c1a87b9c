#include "io/tables/table_writer.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstring>

#include "io/cells/cells.hpp"

namespace plantveil::io {
namespace {

bool needs_quotes(std::string_view cell) {
  return cell.starts_with('#') || cell.starts_with('%') || std::ranges::any_of(cell, [](char byte) {
           return byte == ',' || byte == ';' || byte == '"' || (byte >= '\t' && byte <= '\r');
         });
}

std::string quoted_if_needed(std::string_view text) {
  if (!needs_quotes(text)) return std::string{text};
  std::string cell = "\"";
  for (const char byte : text) {
    cell.append(byte == '"' ? 2 : 1, byte);
  }
  return cell + '"';
}

static_assert(std::endian::native == std::endian::little);

// The eight digits of a number below 10⁸, one in each byte and the first in the lowest. Each line
// divides all parts at once, by multiplying: into fours, twos and ones.
std::uint64_t eight_digits(std::uint64_t number) {
  const std::uint64_t fours = number / 10'000 | number % 10'000 << 32U;
  const std::uint64_t hundreds = (fours * 10'486 >> 20U) & 0x0000'007F'0000'007FU;
  const std::uint64_t twos = hundreds | (fours - 100 * hundreds) << 16U;
  const std::uint64_t tens = (twos * 103 >> 10U) & 0x000F'000F'000F'000FU;
  return tens | (twos - 10 * tens) << 8U;
}

// For a count below 10⁸, and fewer than 8 decimals. It may scribble on 16 characters.
char* write_short(char* out, std::uint64_t count, int decimals) {
  // Counted by branches, which are predicted, so that the next cell need not wait for these digits.
  static constexpr std::array<std::uint64_t, 8> limits{10,      100,       1'000,      10'000,
                                                       100'000, 1'000'000, 10'000'000, 100'000'000};
  int zeros = 7 - decimals;
  while (count >= limits[7 - zeros]) --zeros;
  const std::uint64_t text = eight_digits(count) + 0x3030'3030'3030'3030U;
  const std::uint64_t whole = text >> 8 * zeros;
  std::memcpy(out, &whole, sizeof whole);
  out += 8 - zeros - decimals;
  if (decimals == 0) return out;
  *out++ = '.';
  const std::uint64_t fraction = text >> 8 * (8 - decimals);
  std::memcpy(out, &fraction, sizeof fraction);
  return out + decimals;
}

}  // namespace

GridFormat::GridFormat(double grid) {
  if (!(grid > 0) || !std::isnormal(grid)) return;
  exponent_ = static_cast<int>(std::lround(std::log10(grid)));
  per_unit_ = 1 / grid;
}

char* GridFormat::write(char* out, double value) const {
  constexpr double exact_counts = 1e15;  // Below this, the product is within 1/2 of the count.
  constexpr int most_decimals = 20;
  const double count = std::abs(value) * per_unit_;
  if (per_unit_ == 0 || !(count < exact_counts)) {
    // Whole numbers are times and counts more often than not, and read best without an exponent.
    const bool is_whole = std::abs(value) < exact_counts && value == std::trunc(value);
    return is_whole ? std::to_chars(out, out + max_length, static_cast<std::int64_t>(value)).ptr
                    : std::to_chars(out, out + max_length, value).ptr;
  }
  const auto steps = static_cast<std::int64_t>((count + 0x1p52) - 0x1p52);  // To the nearest.
  if (value < 0 && steps != 0) *out++ = '-';
  if (steps < 100'000'000 && exponent_ <= 0 && exponent_ > -8) {
    return write_short(out, static_cast<std::uint64_t>(steps), -exponent_);
  }
  std::array<char, 20> digits{};
  const char* first = digits.data();
  const char* last = std::to_chars(digits.data(), digits.data() + digits.size(), steps).ptr;
  if (exponent_ > 0 || exponent_ < -most_decimals) {
    out = std::copy(first, last, out);
    *out++ = 'e';
    return std::to_chars(out, out + 4, exponent_).ptr;
  }
  const std::ptrdiff_t whole = (last - first) + exponent_;  // Digits before the point.
  if (whole > 0) {
    out = std::copy_n(first, whole, out);
    first += whole;
  } else {
    *out++ = '0';
  }
  if (exponent_ < 0) *out++ = '.';
  return std::copy(first, last, std::fill_n(out, -whole, '0'));
}

std::string GridFormat::text(double value) const {
  std::array<char, max_length> buffer{};
  return {buffer.data(), write(buffer.data(), value)};
}

std::string table_cell(std::string_view text) {
  if (needs_text_mark(text)) return quoted_if_needed("'" + std::string{text});
  return quoted_if_needed(text);
}

TableWriter::TableWriter(const std::filesystem::path& path, std::span<const std::string> header)
    : file_(path) {
  for (const std::string& name : header) {
    text(name);
  }
  end_row();
}

// Starts a cell. The room also holds the end of the row.
char* TableWriter::room_for(std::size_t bytes) {
  if (size_ + bytes + 4 > buffer_.size()) buffer_.resize(2 * (size_ + bytes + 4));
  if (cells_++ > 0) buffer_[size_++] = ',';
  return buffer_.data() + size_;
}

void TableWriter::text(std::string_view cell) {
  std::string quoted;
  if (needs_quotes(cell) || needs_text_mark(cell)) cell = quoted = table_cell(cell);
  std::ranges::copy(cell, room_for(cell.size()));
  size_ += cell.size();
}

void TableWriter::number(double value, const GridFormat& format) {
  char* out = room_for(GridFormat::max_length);
  if (std::isfinite(value)) size_ += static_cast<std::size_t>(format.write(out, value) - out);
}

void TableWriter::end_sample() {
  if (cells_ > 0 && size_ - row_start_ == cells_ - 1) {
    size_ += 2;
    std::fill_n(&buffer_[row_start_], 2, '"');
    std::fill_n(&buffer_[row_start_ + 2], cells_ - 1, ',');
  }
  end_row();
}

void TableWriter::end_row() {
  constexpr std::size_t block = std::size_t{1} << 16;
  if (cells_ == 0) room_for(0);
  buffer_[size_++] = '\n';
  row_start_ = size_;
  cells_ = 0;
  if (size_ >= block) flush();
}

void TableWriter::flush() {
  file_.write({buffer_.data(), row_start_});
  std::copy(buffer_.data() + row_start_, buffer_.data() + size_, buffer_.data());
  size_ -= row_start_;
  row_start_ = 0;
}

void TableWriter::commit() {
  flush();
  file_.commit();
}

}  // namespace plantveil::io
