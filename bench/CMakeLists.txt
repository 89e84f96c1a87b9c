find_package(benchmark REQUIRED)

add_executable(per_sample per_sample.cpp)
plantveil_configure(per_sample)
target_link_libraries(per_sample PRIVATE
  plantveil_documents plantveil_mask plantveil_detect benchmark::benchmark)

add_executable(live_peer live_peer.cpp)
plantveil_configure(live_peer)
target_link_libraries(live_peer PRIVATE PkgConfig::mosquitto)
