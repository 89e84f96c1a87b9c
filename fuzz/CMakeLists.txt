# Each NAME.cpp is one libFuzzer target, fuzz_NAME, with its seeds in corpus/NAME.
file(GLOB fuzzers CONFIGURE_DEPENDS *.cpp)
foreach(source IN LISTS fuzzers)
  cmake_path(GET source STEM name)
  add_executable(fuzz_${name} ${source})
  plantveil_configure(fuzz_${name})
  target_link_libraries(fuzz_${name} PRIVATE plantveil_service nlohmann_json::nlohmann_json)
  target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
endforeach()
