#include "io/tables/time_cells.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include "io/tables/value_cells.hpp"
#include "io/unpack/sheet_dates.hpp"
#include "plantveil/error.hpp"

namespace plantveil::io {

namespace {

constexpr std::string_view day_numbers = "excel";

// Plain numbers may be seconds, so only the user can say that they are dates.
std::string hint_on_numbers(std::span<const std::string> cells) {
  if (cells.size() < 2) return {};
  for (const auto& [length, format] : {std::pair{8U, "%Y%m%d"}, std::pair{10U, "%Y%m%d%H"}}) {
    bool all_fit = true;
    for (const std::string& cell : cells) {
      all_fit = all_fit && cell.size() == length &&
                (cell.starts_with("19") || cell.starts_with("20")) && parse_time_as(cell, format);
    }
    if (!all_fit) continue;
    return fmt::format(
        "the times were read as plain numbers. If they are dates, give `time_format={}`.", format);
  }
  NumberReader numbers{{}, ';'};
  double first = 0;
  double last = 0;
  if (numbers.read(cells.front(), first) != CellKind::number ||
      numbers.read(cells.back(), last) != CellKind::number) {
    return {};
  }
  // The years 1982 to 2064, with less than a day from row to row.
  const bool are_days = first > 30'000 && first < 60'000 &&
                        std::abs(last - first) < static_cast<double>(cells.size() - 1);
  if (!are_days) return {};
  return fmt::format(
      "the times may be a spreadsheet's day numbers. They were kept as they are, so the period is "
      "then in days. To read them as dates, give `time_format={}`.",
      day_numbers);
}

}  // namespace

TimeCells::TimeCells(TimeColumn column, const CellRows& rows, const TableOptions& options,
                     const TableRequest& request)
    : column_(std::move(column)),
      rows_(rows),
      format_(options.time_format),
      absolute_(request.absolute_times),
      year_first_(options.date_order == DateOrder::year_first),
      dates_(options.date_order),
      time_(NAN),
      last_date_(NAN) {
  for (const std::string& zone : {options.time_zone, column_.zone, request.recording.time_zone}) {
    if (zone.empty()) continue;
    if (zone != "UTC") clock_.emplace(zone);
    break;
  }
  std::vector<std::string> first;
  for (const Cells& row : rows.first_rows()) {
    const std::string_view text = column_.text_in(row, buffer_);
    if (!text.empty()) dates_.preview(first.emplace_back(text));
  }
  if (const std::string hint = format_.empty() ? hint_on_numbers(first) : ""; !hint.empty()) {
    options.on_note(hint);
  }
}

double TimeCells::read(const Cells& row, NumberReader& numbers, bool may_share) {
  const std::string_view text = column_.text_in(row, buffer_);
  if (may_share && text == spelling_) return time_;
  spelling_ = text;
  if (kind_ == Kind::unknown && (!format_.empty() || is_value({text}))) {
    kind_ = format_.empty() && !is_time(text) ? Kind::number : Kind::date;
    if (format_.empty() && is_time_of_day(text)) kind_ = Kind::clock;
  }
  std::optional<double> time;
  try {
    time = is_number() ? read_number(numbers) : read_date();
  } catch (const InputError& error) {
    rows_.fail(error.what());
  }
  if (!time && !text.empty() && !is_missing_word(text)) {
    if (!format_.empty()) rows_.fail("the time does not fit `time_format`. Correct one of them.");
    rows_.fail(
        "the time column holds something that is no time, or not of the kind above it. Write times "
        "as 2024-01-31 10:15:00 or as numbers, or give their form with `time_format`. For dates, "
        "check `date_order`; if this column is not the time, give `time=NAME` or `time=none`.");
  }
  return time_ = time.value_or(NAN);
}

std::optional<double> TimeCells::read_number(NumberReader& numbers) {
  const CellKind kind = numbers.read(spelling_, number_);
  if (kind == CellKind::ambiguous || kind == CellKind::other_mark) {
    throw InputError(std::string{complaint(kind)});
  }
  if (kind != CellKind::number) return {};
  is_plain_ = numbers.has_point() && std::ranges::all_of(spelling_, [](char byte) {
                return (byte >= '-' && byte <= '9') || byte == 'e' || byte == 'E' || byte == '+';
              });
  return epoch_seconds(number_);
}

std::optional<double> TimeCells::read_date() {
  std::optional<ParsedTime> parsed;
  if (format_ == day_numbers) {
    double days = -1;
    if (NumberReader{{}, ';'}.read(spelling_, days) != CellKind::number) return {};
    if (const auto time = parse_time(date_text(days, CellFormat::date, false))) parsed = {*time};
  } else if (!format_.empty()) {
    parsed = parse_time_as(spelling_, format_);
  } else if (const auto time = dates_.read(spelling_)) {
    parsed = {*time, dates_.has_zone()};
  }
  if (!parsed) return {};
  if (absolute_ && format_.empty() && is_time_of_day(spelling_)) {
    throw InputError(
        "a time of day comes again tomorrow, so it identifies no sample. Add the date.");
  }
  has_zone_ = parsed->has_zone;
  const bool is_local = kind_ == Kind::date && !has_zone_;
  const bool needs_date = absolute_ || (is_local && clock_);
  if (needs_date && dates_.assumed()) throw InputError(std::string{open_date_order});
  is_plain_ = format_.empty() && !year_first_ && !(is_local && clock_);
  if (is_local && clock_) return clock_->moment_of(parsed->seconds);
  if (is_local) watch_for_clock_change(parsed->seconds);
  return parsed->seconds;
}

void TimeCells::watch_for_clock_change(double time) {
  if (notes_.empty() && !std::isnan(last_date_)) {
    const std::string zone =
        zone_that_changes(last_date_ + correction(), time + correction(), longest_interval_);
    if (!zone.empty()) {
      notes_.push_back(fmt::format(
          "{}: the time jumps by an hour, just at a clock change in {}. If these are local times, "
          "no row is missing or repeated: give their zone, as in `time_zone={}`.",
          rows_.line_name(), zone, zone));
    }
  }
  if (const double interval = time - last_date_; interval <= 3600) {
    longest_interval_ = std::max(longest_interval_, interval);
  }
  last_date_ = time;
}

std::string_view TimeCells::text() {
  if (std::isnan(time_)) return {};
  if (is_plain_) return spelling_;
  return buffer_ = is_number() ? fmt::format("{}", number_) : text_of(time_);
}

std::string TimeCells::text_of(double time) const {
  constexpr double longest_clock = 99'999 * 3600.0;  // More hours would not be read back.
  if (kind_ == Kind::clock && time >= 0)
    return time < longest_clock ? clock_time(time) : local_time(time);
  if (kind_ != Kind::date && std::abs(time) < 1e15 && time == std::trunc(time)) {
    return fmt::format("{}", std::llround(time));
  }
  if (kind_ != Kind::date) return fmt::format("{:.15g}", time);
  if (clock_) return clock_->text_of(time);
  return has_zone_ ? iso_time(time + correction()) : local_time(time + correction());
}

}  // namespace plantveil::io
