#include "io/tables/result_writer.hpp"

#include <cmath>
#include <utility>

namespace plantveil::io {
namespace {

std::vector<std::string> header_of(const std::string& time_name,
                                   std::span<const OutputColumn> columns) {
  std::vector<std::string> names;
  if (!time_name.empty()) names.push_back(time_name);
  for (const OutputColumn& column : columns) names.push_back(column.name);
  return names;
}

}  // namespace

ResultWriter::ResultWriter(const std::filesystem::path& path, const std::string& time_name,
                           std::vector<OutputColumn> columns, bool marks_empty_rows)
    : columns_(std::move(columns)),
      timed_(!time_name.empty()),
      marks_empty_rows_(marks_empty_rows),
      table_(path, header_of(time_name, columns_)) {
  for (const OutputColumn& column : columns_) formats_.emplace_back(column.grid);
}

void ResultWriter::write(std::string_view time_text, std::span<const double> values) {
  constexpr std::size_t batch_bytes = std::size_t{1} << 18;
  filling_.times += time_text;
  filling_.time_lengths.push_back(time_text.size());
  filling_.values.insert(filling_.values.end(), values.begin(), values.end());
  const std::size_t numbers = filling_.values.size() + filling_.time_lengths.size();
  if (filling_.times.size() + sizeof(double) * numbers < batch_bytes) return;
  if (printing_.valid()) printing_.get();
  std::swap(filling_, full_);
  printing_ = std::async([this] { print(full_); });  // Where no thread can start, `get` prints.
}

void ResultWriter::flush() {
  if (printing_.valid()) printing_.get();
  print(filling_);
  table_.flush();
}

void ResultWriter::commit() {
  flush();
  table_.commit();
}

void ResultWriter::print(Batch& batch) {
  std::string_view times = batch.times;
  std::span<const double> values = batch.values;
  for (const std::size_t length : batch.time_lengths) {
    print_row(times.substr(0, length), values.first(columns_.size()));
    times.remove_prefix(length);
    values = values.subspan(columns_.size());
  }
  batch.times.clear();
  batch.time_lengths.clear();
  batch.values.clear();
}

void ResultWriter::print_row(std::string_view time_text, std::span<const double> values) {
  if (timed_) table_.text(time_text);
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (spells_missing_ && std::isnan(values[i])) {
      table_.text("NaN");
    } else if (columns_[i].words.empty() || std::isnan(values[i])) {
      table_.number(values[i], formats_[i]);
    } else {
      table_.text(columns_[i].words.at(static_cast<std::size_t>(values[i])));
    }
  }
  marks_empty_rows_ ? table_.end_sample() : table_.end_row();
}

}  // namespace plantveil::io
