// The files of assets/, and Chart.js. The build embeds them; see CMakeLists.txt.
#pragma once

#include <string_view>

namespace plantveil::report {

extern const std::string_view page_html;
extern const std::string_view page_css;
extern const std::string_view charts_js;
extern const std::string_view chart_library_js;

}  // namespace plantveil::report
