plantveil_layer(mqtt payloads)
target_link_libraries(plantveil_mqtt PRIVATE Threads::Threads ${CMAKE_DL_LIBS})
target_include_directories(plantveil_mqtt SYSTEM PRIVATE ${mosquitto_INCLUDE_DIRS})
