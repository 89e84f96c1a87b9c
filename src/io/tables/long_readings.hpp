// A table with one reading in each row.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "io/tables/open_table.hpp"
#include "io/tables/quality_cells.hpp"
#include "io/tables/row_source.hpp"

namespace plantveil::io {

/// A signal is named by its tag. Several tag columns, and the names of several columns of values,
/// are joined with dots. A bad quality makes a bad reading.
class LongReadings final : public ReadingSource {
 public:
  explicit LongReadings(OpenTable& table);

  std::optional<TagReading> next_reading() override;
  [[nodiscard]] const std::vector<std::string>& names() const override { return names_; }

  [[nodiscard]] const ColumnTally& tally(std::size_t signal) const {
    return signals_[signal].tally;
  }
  [[nodiscard]] const std::string& unit(std::size_t signal) const {
    return signals_[signal].cells.unit();
  }

 private:
  struct Signal {
    ValueCells cells;
    ColumnTally tally{};
    std::string tag{};  // The one that gives it.
    bool has_numbers = false;
  };
  struct Tag {
    std::vector<std::optional<std::size_t>> signals{};  // One for each field.
    std::vector<std::string> qualifiers{};
  };

  [[nodiscard]] bool read_row();
  [[nodiscard]] const Tag& tag_of(const Cells& row);
  [[nodiscard]] std::optional<std::size_t> signal_named(const std::string& name);
  void check_qualifiers(const Tag& tag, const Cells& row) const;
  [[nodiscard]] double value_of(std::string_view text, std::size_t signal);
  void report() const;

  OpenTable& table_;
  const LongColumns& columns_;
  std::optional<QualityCells> quality_;
  std::vector<std::string> names_;
  std::vector<Signal> signals_;
  std::unordered_map<std::string, Tag> tags_;
  Tag unwanted_;
  std::string key_;
  const Tag* first_at_time_ = nullptr;
  double last_time_ = 0;
  std::vector<TagReading> waiting_;
  std::size_t readings_ = 0, bad_readings_ = 0;
  bool ended_ = false;
};

/// Sorts readings by time. Throws InputError if a tag often has two values at once, as it has if it
/// stands for several sensors.
void sort_readings(std::vector<TagReading>& readings, std::span<const std::string> names);

}  // namespace plantveil::io
