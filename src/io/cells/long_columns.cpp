#include "io/cells/long_columns.hpp"

#include <algorithm>
#include <set>
#include <string_view>

#include "plantveil/error.hpp"
#include "text/names.hpp"
#include "text/numbers.hpp"

namespace plantveil::io {
namespace {

// The names of PI, Ignition, Wonderware, InfluxDB and Home Assistant, in order of preference and as
// `name_key` spells them. The likely ones may also stand in a table with a column for each signal.
constexpr std::string_view sure_tags =
    "entityid,tagname,tagpath,tag,tagid,pointname,pipoint,varname,nodeid,field";
constexpr std::string_view likely_tags =
    "sensor,sensorid,sensorname,variable,signal,channel,metric,parameter,point,attribute,topic,"
    "path,name,item,key,measurement,id";
constexpr std::string_view value_names =
    "value,floatvalue,intvalue,numericvalue,varvalue,val,reading,wert";
constexpr std::string_view quality_names =
    "opcquality,dataintegrity,quality,qualitycode,statuscode,validity,status,isgood,good,"
    "questionable";
constexpr std::string_view qualifier_names =
    "device,deviceid,asset,element,host,site,location,machine,station,room";

std::vector<std::size_t> columns_among(const std::vector<std::string>& keys,
                                       std::string_view usual) {
  std::vector<std::size_t> columns;
  for (const std::string& name : split(usual, ',')) {
    const auto found = std::ranges::find(keys, name);
    if (found != keys.end()) columns.push_back(static_cast<std::size_t>(found - keys.begin()));
  }
  return columns;
}

std::vector<std::string> keys_of(const std::vector<std::string>& names) {
  std::vector<std::string> keys;
  std::ranges::transform(names, std::back_inserter(keys), name_key);
  return keys;
}

std::vector<std::size_t> columns_listed(const std::vector<std::string>& names,
                                        const std::string& list, std::string_view option) {
  std::vector<std::size_t> columns;
  for (const std::string& name :
       find_name(names, list).empty() ? split(list, ',') : std::vector{list}) {
    columns.push_back(column_named(names, name, option));
  }
  return columns;
}

std::vector<std::size_t> usual_values(const std::vector<std::string>& keys) {
  const std::vector<std::size_t> values = columns_among(keys, value_names);
  return values.empty() && !columns_among(keys, "entityid").empty() ? columns_among(keys, "state")
                                                                    : values;
}

class LongFinder {
 public:
  LongFinder(const std::vector<std::string>& names, const std::vector<Cells>& rows,
             const std::optional<TimeColumn>& time)
      : names_(names), keys_(keys_of(names)), rows_(rows), taken_(names.size()) {
    if (time) take(time->parts);
  }

  std::optional<LongColumns> find(const TableOptions& options) {
    LongColumns found;
    found.tags =
        take(names_tag(options) ? columns_listed(names_, options.tag, "tag") : usual_tag());
    if (found.tags.empty()) return {};
    found.values = take(options.value.empty() ? usual_values(keys_)
                                              : columns_listed(names_, options.value, "value"));
    found.quality = quality_column(options);
    if (names_tag(options)) {
      if (found.values.empty()) found.values = take(other_numbers());
      found.has_fields = found.values.size() > 1 && found.values != usual_values(keys_);
      if (found.values.empty())
        throw InputError("no column holds the values. Name it with `value`.");
    } else if (found.values.empty() || (!is_long_header(names_, options) && !is_likely(found))) {
      return {};
    }
    found.qualifiers = qualifiers();
    return found;
  }

 private:
  std::vector<std::size_t> take(std::vector<std::size_t> columns) {
    for (const std::size_t column : columns) taken_[column] = true;
    return columns;
  }

  [[nodiscard]] std::vector<std::size_t> usual_tag() const {
    for (const std::string_view usual : {sure_tags, likely_tags}) {
      if (const auto found = columns_among(keys_, usual); !found.empty()) return {found[0]};
    }
    return {};
  }

  std::optional<std::size_t> quality_column(const TableOptions& options) {
    if (options.quality == "none") return {};
    if (!options.quality.empty())
      return take({column_named(names_, options.quality, "quality")})[0];
    for (const std::size_t column : columns_among(keys_, quality_names)) {
      if (!taken_[column]) return take({column})[0];
    }
    return {};
  }

  [[nodiscard]] std::vector<std::size_t> other_numbers() const {
    std::vector<std::size_t> columns;
    for (std::size_t column = 0; column < names_.size(); ++column) {
      const auto has_number = [&](const Cells& row) {
        return is_number(row[column].text) || split_unit(row[column].text);
      };
      if (!taken_[column] && !names_[column].empty() && std::ranges::any_of(rows_, has_number)) {
        columns.push_back(column);
      }
    }
    return columns;
  }

  // Nothing else could be a signal, and the tags are names, or numbers that come again.
  [[nodiscard]] bool is_likely(const LongColumns& found) const {
    std::set<std::string_view> tags;
    for (const Cells& row : rows_) tags.insert(row[found.tags[0]].text);
    const auto is_code = [](std::string_view tag) {
      return !is_number(tag) || tag.find_first_not_of("0123456789") == std::string_view::npos;
    };
    return other_numbers().empty() && std::ranges::all_of(tags, is_code) &&
           (2 * tags.size() <= rows_.size() || std::ranges::none_of(tags, is_number));
  }

  [[nodiscard]] std::vector<std::size_t> qualifiers() const {
    std::set<std::size_t> columns;
    for (const std::string_view usual : {sure_tags, likely_tags, qualifier_names}) {
      for (const std::size_t column : columns_among(keys_, usual)) {
        if (keys_[column] != "id" && keys_[column] != "key") columns.insert(column);
      }
    }
    // In InfluxDB's tables, every column of the user's own is a part of the series' name.
    const bool is_influx = std::ranges::count(names_, "_field") > 0;
    for (std::size_t column = 0; is_influx && column < names_.size(); ++column) {
      const std::string& name = names_[column];
      if (!name.empty() && name[0] != '_' && name != "result" && name != "table")
        columns.insert(column);
    }
    std::erase_if(columns, [&](std::size_t column) { return taken_[column]; });
    return {columns.begin(), columns.end()};
  }

  const std::vector<std::string>& names_;
  std::vector<std::string> keys_;
  const std::vector<Cells>& rows_;
  std::vector<bool> taken_;
};

}  // namespace

bool names_tag(const TableOptions& options) {
  return !options.tag.empty() && options.tag != "none";
}

bool is_long_header(const std::vector<std::string>& names, const TableOptions& options) {
  constexpr std::size_t widest = 40;
  if (options.tag == "none" || names.size() < 3 || names.size() > widest) return false;
  const std::vector<std::string> keys = keys_of(names);
  if (std::ranges::none_of(names, is_time_name)) return false;
  if (names_tag(options)) return !find_name(names, split(options.tag, ',')[0]).empty();
  const bool has_tag = !columns_among(keys, sure_tags).empty() ||
                       (names.size() == 3 && !columns_among(keys, likely_tags).empty() &&
                        columns_among(keys, "id,signal,sensor,measurement,channel").empty());
  return has_tag && (!options.value.empty() || !usual_values(keys).empty());
}

bool may_be_long(const std::vector<std::string>& names) {
  const std::vector<std::string> keys = keys_of(names);
  return !usual_values(keys).empty() &&
         !(columns_among(keys, sure_tags).empty() && columns_among(keys, likely_tags).empty());
}

std::optional<LongColumns> find_long_columns(const std::vector<std::string>& names,
                                             const std::vector<Cells>& rows,
                                             const std::optional<TimeColumn>& time,
                                             const TableOptions& options) {
  if (options.tag == "none") return {};
  auto found = LongFinder{names, rows, time}.find(options);
  if (found && !time) {
    throw InputError(
        "the table has one reading in each row, and no time that puts them together. Name the "
        "time's column with `time`; or if the rows are samples, give `tag=none`.");
  }
  return found;
}

}  // namespace plantveil::io
