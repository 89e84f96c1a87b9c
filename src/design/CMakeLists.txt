plantveil_layer(design analysis detect estimate share)
target_link_libraries(plantveil_design PRIVATE Boost::headers)
