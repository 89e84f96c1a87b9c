plantveil_layer(tables cells align modules)
target_link_libraries(plantveil_tables PRIVATE cctz Threads::Threads nlohmann_json::nlohmann_json)
