plantveil_layer(store payloads)
target_link_libraries(plantveil_store PRIVATE PkgConfig::sodium)
