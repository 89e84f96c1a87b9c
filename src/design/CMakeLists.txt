plantveil_layer(design analysis detect estimate mask share)
target_link_libraries(plantveil_design PRIVATE Boost::headers)
