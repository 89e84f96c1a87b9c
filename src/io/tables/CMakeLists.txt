plantveil_layer(tables cells align)
target_link_libraries(plantveil_tables PRIVATE cctz)
