plantveil_layer(mqtt modules payloads)
target_link_libraries(plantveil_mqtt PRIVATE Threads::Threads)
target_include_directories(plantveil_mqtt SYSTEM PUBLIC ${mosquitto_INCLUDE_DIRS})
plantveil_module(mqtt PkgConfig::mosquitto PkgConfig::ssl Threads::Threads)
