# A library, so that the Python package can offer the command too.
plantveil_layer(cli options report service)
target_link_libraries(plantveil_cli PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json)
target_compile_definitions(plantveil_cli PRIVATE PLANTVEIL_VERSION="${PROJECT_VERSION}")

add_executable(plantveil programs/main.cpp)
add_executable(plantveil_write_manual programs/write_manual.cpp)
foreach(program IN ITEMS plantveil plantveil_write_manual)
  plantveil_configure(${program})
  target_link_libraries(${program} PRIVATE plantveil_cli)
endforeach()

set(share ${PROJECT_BINARY_DIR}/share)
set(manuals ${share}/plantveil.1 ${share}/plantveil.bash ${share}/commands.md)
add_custom_command(OUTPUT ${manuals} COMMAND plantveil_write_manual ${share}
                   DEPENDS plantveil_write_manual)
add_custom_target(plantveil_manual ALL DEPENDS ${manuals})
