#include "io/tables/quality_cells.hpp"

#include <algorithm>
#include <map>

#include "io/cells/time_column.hpp"
#include "plantveil/error.hpp"
#include "text/names.hpp"
#include "text/quality.hpp"

namespace plantveil::io {
namespace {

constexpr double opc_good = 192;

}  // namespace

QualityCells::QualityCells(std::string_view name, std::span<const std::string_view> first_cells,
                           const std::string& good) {
  if (!good.empty()) good_ = split(folded(good), ',');
  const std::string key = name_key(name);
  is_inverted_ = key == "questionable";
  std::map<double, std::size_t> counts;
  for (const std::string_view text : first_cells) {
    if (const auto code = quality_code(text)) ++counts[is_opc_good(*code) ? opc_good : *code];
  }
  if (counts.contains(opc_good) || key == "dataintegrity" || key == "opcquality") {
    code_ = opc_good;
  } else if (key == "good" || key == "isgood") {
    code_ = 1;
  } else if (is_inverted_ || key == "statuscode") {
    code_ = 0;
  } else {
    guessed_ = true;
    const auto usual =
        std::ranges::max_element(counts, {}, [](const auto& entry) { return entry.second; });
    const bool is_flag = usual != counts.end() && (usual->first == 1 || usual->first == 100);
    code_ = is_flag ? usual->first : 0;
  }
}

bool QualityCells::is_good(std::string_view text) {
  if (text != last_) {
    last_is_good_ = text.empty() || judge(folded(text));
    last_ = text;
  }
  return last_is_good_;
}

bool QualityCells::judge(const std::string& word) {
  if (!good_.empty()) return std::ranges::count(good_, word) > 0;
  if (const auto code = quality_code(word)) {
    if (guessed_ && is_opc_good(*code)) {
      throw InputError(
          "this quality is good in OPC, and those before it were taken for good in another scheme. "
          "Name the good ones, as in `good=192`.");
    }
    return code == code_ || is_opc_good(*code);
  }
  if (word == "true" || word == "false") return (word == "true") != is_inverted_;
  return is_good_word(word).value_or(false);
}

}  // namespace plantveil::io
