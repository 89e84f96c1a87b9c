plantveil_layer(design analysis detect)
target_link_libraries(plantveil_design PRIVATE Boost::headers)
