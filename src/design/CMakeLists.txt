plantveil_layer(design analysis detect estimate)
target_link_libraries(plantveil_design PRIVATE Boost::headers)
