#include "io/tables/long_readings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "io/files/limits.hpp"
#include "plantveil/error.hpp"
#include "text/names.hpp"

namespace plantveil::io {
namespace {

std::optional<double> switch_state(std::string_view text) {
  static const std::vector<std::string> words = split("off,on,closed,open,inactive,active", ',');
  const auto found = std::ranges::find(words, folded(text.substr(0, 10)));
  if (found == words.end()) return {};
  return static_cast<double>((found - words.begin()) % 2);
}

}  // namespace

LongReadings::LongReadings(OpenTable& table)
    : table_(table), columns_(*table.long_columns), names_(table.request.columns) {
  names_.insert(names_.end(), table.request.optional_columns.begin(),
                table.request.optional_columns.end());
  for (const std::string& name : names_) signals_.push_back({table.cells_for(name)});
  std::vector<std::string_view> qualities;
  for (const Cells& row : table.rows.first_rows()) {
    for (const std::size_t column : columns_.values) table.numbers.preview(row[column].text);
    if (columns_.quality) qualities.push_back(row[*columns_.quality].text);
  }
  if (columns_.quality) {
    quality_.emplace(table.rows.layout().names[*columns_.quality], qualities, table.options.good);
  }
  std::vector<std::size_t> read = columns_.tags;
  read.insert(read.end(), columns_.values.begin(), columns_.values.end());
  table.rows.use(read, read, table.time->column());
}

std::optional<TagReading> LongReadings::next_reading() {
  while (waiting_.empty()) {
    if (read_row()) continue;
    if (!std::exchange(ended_, true)) report();
    return {};
  }
  const TagReading reading = waiting_.back();
  waiting_.pop_back();
  return reading;
}

bool LongReadings::read_row() {
  const Cells* row = table_.rows.next();
  if (row == nullptr) return false;
  const Tag& tag = tag_of(*row);
  if (tag.signals.empty()) return true;
  check_qualifiers(tag, *row);
  // A time belongs to one moment until a tag comes with it for the second time.
  const double time = table_.time->read(*row, table_.numbers, &tag != first_at_time_);
  if (std::exchange(last_time_, time) != time) first_at_time_ = &tag;
  if (std::isnan(time)) return true;

  bool is_good = true;
  try {
    is_good = !quality_ || quality_->is_good((*row)[*columns_.quality].text);
  } catch (const InputError& error) {
    table_.rows.fail(error.what());
  }
  ++readings_;
  bad_readings_ += is_good ? 0 : 1;
  for (std::size_t field = tag.signals.size(); field-- > 0;) {
    std::string_view text = (*row)[columns_.values[field]].text;
    for (std::size_t other = 1; !columns_.has_fields && other < columns_.values.size(); ++other) {
      if (text.empty() || is_missing_word(text)) text = (*row)[columns_.values[other]].text;
    }
    const auto signal = tag.signals[field];
    if (!signal || (columns_.has_fields && text.empty())) continue;
    waiting_.push_back({time, *signal, is_good ? value_of(text, *signal) : NAN});
  }
  return true;
}

const LongReadings::Tag& LongReadings::tag_of(const Cells& row) {
  key_.clear();
  for (const std::size_t column : columns_.tags) key_.append(row[column].text).push_back('\n');
  if (const auto known = tags_.find(key_); known != tags_.end()) return known->second;

  const Layout& layout = table_.rows.layout();
  std::string name;
  for (const std::size_t column : columns_.tags) {
    const std::string part = name_in(row[column], layout.code_page);
    name += name.empty() || part.empty() ? part : '.' + part;
  }
  if (name.empty()) return unwanted_;
  Tag tag;
  if (!columns_.has_fields) tag.signals = {signal_named(name)};
  for (std::size_t field = 0; columns_.has_fields && field < columns_.values.size(); ++field) {
    tag.signals.push_back(signal_named(name + '.' + layout.names[columns_.values[field]]));
  }
  if (std::ranges::none_of(tag.signals, [](const auto& signal) { return signal.has_value(); })) {
    constexpr std::size_t longest_kept = 500;
    if (tags_.size() > max_columns || key_.size() > longest_kept) return unwanted_;
    return tags_[key_];
  }
  for (const std::size_t column : columns_.qualifiers)
    tag.qualifiers.emplace_back(row[column].text);
  return tags_[key_] = std::move(tag);
}

std::optional<std::size_t> LongReadings::signal_named(const std::string& name) {
  auto signal = static_cast<std::size_t>(std::ranges::find(names_, name) - names_.begin());
  if (signal == names_.size() && !table_.is_strict()) {
    if (signal == max_columns) {
      table_.rows.fail(
          fmt::format("the table has more than {} tags, which is the limit. If its rows "
                      "are samples, give `tag=none`.",
                      max_columns));
    }
    names_.push_back(name);
    signals_.push_back({table_.cells_for(name)});
  }
  if (signal == names_.size()) {
    signal =
        static_cast<std::size_t>(std::ranges::find(names_, folded(name), folded) - names_.begin());
  }
  if (signal == names_.size()) return {};
  std::string& tag = signals_[signal].tag;
  if (!tag.empty() && tag != name) {
    table_.rows.fail(
        fmt::format("two tags fit '{}'. Rename the one that is not it.", names_[signal]));
  }
  tag = name;
  return signal;
}

void LongReadings::check_qualifiers(const Tag& tag, const Cells& row) const {
  const std::vector<std::string>& titles = table_.rows.layout().names;
  for (std::size_t at = 0; at < tag.qualifiers.size(); ++at) {
    const std::size_t column = columns_.qualifiers[at];
    if (row[column].text == tag.qualifiers[at]) continue;
    std::string tags = titles[column];
    for (const std::size_t other : columns_.tags) tags += ',' + titles[other];
    table_.rows.fail(fmt::format(
        "this tag came before with another '{}', so it stands for several sensors. To tell them "
        "apart, give `tag={}`.",
        titles[column], tags));
  }
}

double LongReadings::value_of(std::string_view text, std::size_t signal) {
  Signal& own = signals_[signal];
  // To a sensor that gives numbers, "off" means no reading.
  if (const auto state = own.has_numbers ? std::nullopt : switch_state(text)) return *state;
  const double value = table_.read_value(text, names_[signal], own.cells, own.tally);
  own.has_numbers = own.has_numbers || !std::isnan(value);
  return value;
}

void LongReadings::report() const {
  if (bad_readings_ == 0) return;
  const std::string& title = table_.rows.layout().names[*columns_.quality];
  if (bad_readings_ == readings_) {
    throw InputError(fmt::format(
        "no reading has a good '{}'. Name the good qualities with `good`, or give `quality=none`.",
        title));
  }
  table_.options.on_note(
      fmt::format("{} of {} readings count as missing, since their '{}' is not good. If that is "
                  "wrong, name the good qualities with `good`.",
                  bad_readings_, readings_, title));
}

void sort_readings(std::vector<TagReading>& readings, std::span<const std::string> names) {
  std::ranges::stable_sort(readings, {}, &TagReading::time);
  struct Count {
    const TagReading* last = nullptr;
    std::size_t all = 0, clashes = 0;
  };
  std::vector<Count> counts(names.size());
  for (const TagReading& reading : readings) {
    Count& count = counts[reading.signal];
    const TagReading* last = std::exchange(count.last, &reading);
    ++count.all;
    if (last != nullptr && last->time == reading.time &&
        std::abs(last->value - reading.value) > 0) {
      ++count.clashes;
    }
  }
  for (std::size_t signal = 0; signal < names.size(); ++signal) {
    if (counts[signal].clashes < 10 || 4 * counts[signal].clashes < counts[signal].all) continue;
    throw InputError(fmt::format(
        "'{}' often has two values at one time. If it stands for several sensors, name all the "
        "columns that tell them apart, as in `tag=site,name`. If the times are too coarse, export "
        "them with more digits.",
        names[signal]));
  }
}

}  // namespace plantveil::io
