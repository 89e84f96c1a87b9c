plantveil_layer(documents files matlab model)
target_link_libraries(plantveil_documents
  PRIVATE nlohmann_json::nlohmann_json PkgConfig::sodium)
