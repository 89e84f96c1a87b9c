#include "io/tables/table_reader.hpp"

#include <utility>

#include "io/files/input_file.hpp"
#include "io/tables/aligned_rows.hpp"
#include "io/tables/long_readings.hpp"
#include "io/tables/wide_rows.hpp"
#include "model/recording.hpp"

namespace plantveil::io {

TableReader::TableReader(const TableInput& input, const TableOptions& options,
                         TableRequest request) {
  naming_file(input.path, [&] {
    table_ = std::make_unique<OpenTable>(input, options, std::move(request));
    choose_rows();
  });
  if (table_->time) time_name_ = table_->time->column().name;
}

TableReader::~TableReader() = default;

void TableReader::choose_rows() {
  std::unique_ptr<ReadingSource> readings;
  if (table_->long_columns) {
    readings = std::make_unique<LongReadings>(*table_);
  } else {
    auto wide = std::make_unique<WideRows>(*table_);
    const bool may_align = table_->time && table_->request.period != 0.0 && !table_->run_column;
    if (!may_align || !(is_resampled(table_->request.recording) || wide->looks_staggered())) {
      names_ = wide->names();
      rows_ = std::move(wide);
      return;
    }
    readings = std::move(wide);
  }
  is_aligned_ = true;
  names_ = readings->names();
  rows_ = std::make_unique<AlignedRows>(*table_, std::move(readings));
}

const TableRow* TableReader::next() {
  try {
    const TableRow* row = rows_->next_row();
    if (row == nullptr) table_->finish();
    return row;
  } catch (const InputError& error) {
    throw InputError(table_->source + ": " + error.what());
  }
}

const std::string& TableReader::source() const {
  return table_->source;
}

std::string TableReader::place() const {
  return table_->source + ": " + table_->rows.line_name();
}

}  // namespace plantveil::io
