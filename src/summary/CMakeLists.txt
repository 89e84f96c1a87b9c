plantveil_layer(summary assess protect documents)
target_link_libraries(plantveil_summary PRIVATE nlohmann_json::nlohmann_json)
