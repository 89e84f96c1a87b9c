plantveil_layer(assess design mask detect)
target_link_libraries(plantveil_assess PRIVATE Boost::headers Threads::Threads)
