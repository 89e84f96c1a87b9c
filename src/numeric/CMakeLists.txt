plantveil_layer(numeric)
target_link_libraries(plantveil_numeric PRIVATE Boost::headers Threads::Threads)
