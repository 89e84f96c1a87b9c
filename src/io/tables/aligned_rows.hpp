// A table's readings, through the aligner.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "align/aligner.hpp"
#include "io/tables/open_table.hpp"
#include "io/tables/row_source.hpp"

namespace plantveil::io {

/// It reads ahead a little, to see the order and the phase of the readings. If they come in order
/// of time it then streams, in constant memory; if not, as in a table sorted by tag, it sorts all.
class AlignedRows final : public RowSource {
 public:
  AlignedRows(OpenTable& table, std::unique_ptr<ReadingSource> source);

  const TableRow* next_row() override;
  [[nodiscard]] const std::vector<ColumnTally>& tallies() const override { return tallies_; }
  [[nodiscard]] std::vector<std::string> absent() const override;

 private:
  void read_ahead();
  void start();
  [[nodiscard]] std::optional<TagReading> next_reading();
  [[nodiscard]] const TableRow* row_of(const AlignedSample* sample);
  void count_late();
  void report();

  OpenTable& table_;
  std::unique_ptr<ReadingSource> source_;
  std::vector<TagReading> ahead_;
  std::size_t next_ahead_ = 0;
  std::vector<bool> seen_;
  bool ended_ = false;
  std::optional<Aligner> aligner_;
  std::optional<TagReading> waiting_;
  std::size_t readings_ = 0, late_ = 0, rows_ = 0;
  std::vector<ColumnTally> tallies_;
  TableRow row_;
  std::string time_text_;
};

}  // namespace plantveil::io
