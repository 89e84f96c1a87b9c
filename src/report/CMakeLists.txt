plantveil_layer(report summary case_study)
target_link_libraries(plantveil_report PRIVATE nlohmann_json::nlohmann_json)

# The page's files, and Chart.js with its licence notice, become the strings of assets.hpp.
set(assets
    page_html=${CMAKE_CURRENT_SOURCE_DIR}/assets/page.html
    page_css=${CMAKE_CURRENT_SOURCE_DIR}/assets/page.css
    charts_js=${CMAKE_CURRENT_SOURCE_DIR}/assets/charts.js
    chart_library_js=${chart_js_FILE})
list(TRANSFORM assets REPLACE "^[a-z_]+=" "" OUTPUT_VARIABLE asset_files)
add_custom_command(
  OUTPUT assets.cpp
  COMMAND ${CMAKE_COMMAND} "-Dassets=${assets}" -Doutput=assets.cpp
          -P ${CMAKE_CURRENT_SOURCE_DIR}/Embed.cmake
  DEPENDS Embed.cmake ${asset_files}
  VERBATIM)
target_sources(plantveil_report PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/assets.cpp)
set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/assets.cpp PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS -Wno-overlength-strings)
