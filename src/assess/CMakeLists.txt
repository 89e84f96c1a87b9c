plantveil_layer(assess design mask detect identify)
target_link_libraries(plantveil_assess PRIVATE Boost::headers Threads::Threads)
