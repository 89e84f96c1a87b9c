plantveil_layer(mask detect)
target_link_libraries(plantveil_mask PRIVATE Boost::headers PkgConfig::sodium)
