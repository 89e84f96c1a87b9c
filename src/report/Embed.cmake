# Writes `output`: a C++ source with one string for each NAME=FILE in `assets`.
set(source "#include \"report/assets.hpp\"\n\nnamespace plantveil::report {\n")
foreach(asset IN LISTS assets)
  string(REGEX MATCH "^([a-z_]+)=(.*)$" asset "${asset}")
  set(name ${CMAKE_MATCH_1})
  file(READ "${CMAKE_MATCH_2}" text)
  string(APPEND source "const std::string_view ${name} = R\"plantveil(${text})plantveil\";\n")
endforeach()
file(WRITE ${output} "${source}}  // namespace plantveil::report\n")
