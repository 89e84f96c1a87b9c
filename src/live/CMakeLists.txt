plantveil_layer(live io mask detect)
# libmosquitto and CivetWeb are loaded when first used: see shared_library.hpp.
target_include_directories(plantveil_live SYSTEM PRIVATE ${mosquitto_INCLUDE_DIRS})
target_link_libraries(plantveil_live PRIVATE
  PkgConfig::prometheus PkgConfig::sodium nlohmann_json::nlohmann_json Threads::Threads
  ${CMAKE_DL_LIBS})
