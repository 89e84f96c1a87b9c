plantveil_layer(service intake mqtt documents)
target_link_libraries(plantveil_service PRIVATE
  PkgConfig::prometheus PkgConfig::sodium nlohmann_json::nlohmann_json Threads::Threads
  ${civetweb_LIBRARY})
