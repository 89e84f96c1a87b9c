// What is asked of a table, and what a row of it gives.
#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "plantveil/plant.hpp"

namespace plantveil::io {

/// The number that a cell's word stands for; NaN for a word that stands for none.
using WordReader = std::function<double(std::string_view)>;

/// What the caller knows of a table beforehand.
struct TableRequest {
  /// The signals to read. With them the reader waits for no more input than it needs; without them
  /// it reads all, and looks ahead to find the header.
  std::vector<std::string> columns{};
  std::vector<std::string> never_time{};       ///< Further names that are signals, if they occur.
  std::function<void()> before_wait{};         ///< Called when the next read would block.
  std::map<std::string, std::string> units{};  ///< A table that gives another unit is an error.
  /// Set where a time identifies its sample beyond this table. Then no date may be guessed.
  bool absolute_times = false;
  std::vector<std::string> optional_columns{};       ///< Read after `columns`; NaN if absent.
  Recording recording{};                             ///< The model's.
  std::optional<double> dt{};                        ///< The model's.
  std::optional<double> period{};                    ///< The user's; 0 takes each row as it stands.
  std::map<std::string, WordReader> word_columns{};  ///< Signals whose cells hold words.
  /// What to ask instead, if the header lacks one of the `columns`.
  std::function<TableRequest()> otherwise{};
};

/// The cells of one column that held no number.
struct ColumnTally {
  std::size_t empty = 0;
  std::size_t text = 0;     ///< Such as "Bad" or "NaN".
  std::size_t garbled = 0;  ///< Such as "1.2.3". An error at once, in a column that was asked for.
  std::string first_garbled{};  ///< That error's message.
};

struct TableRow {
  std::vector<double> values{};  ///< One for each signal; NaN where missing.
  double time = 0;               ///< In seconds, or as it stands if a small number; NaN if missing.
  std::string_view time_text{};  ///< A time that any reader takes for the same; empty if missing.
  bool time_is_number = false;
  bool ends_early = false;  ///< More cells are empty at its end than before, as after a shift.
  bool starts_run = false;  ///< The column `run` has changed.
};

}  // namespace plantveil::io
