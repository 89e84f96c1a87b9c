plantveil_layer(simulate model)
target_link_libraries(plantveil_simulate PRIVATE Boost::headers)
