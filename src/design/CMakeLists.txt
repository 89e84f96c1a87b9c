plantveil_layer(design model)
target_link_libraries(plantveil_design PRIVATE Boost::headers)
