target_link_libraries(io_test PRIVATE nlohmann_json::nlohmann_json)
