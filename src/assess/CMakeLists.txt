plantveil_layer(assess audit design)
target_link_libraries(plantveil_assess PRIVATE Boost::headers)
