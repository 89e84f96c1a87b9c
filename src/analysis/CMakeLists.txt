plantveil_layer(analysis model)
target_link_libraries(plantveil_analysis PRIVATE Boost::headers)
