plantveil_layer(mask model)
target_link_libraries(plantveil_mask PRIVATE Boost::headers PkgConfig::sodium)
