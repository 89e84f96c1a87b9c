cmake_minimum_required(VERSION 3.25)
project(consumer CXX)
find_package(plantveil 0.1 REQUIRED)

add_executable(whole whole.cpp)
target_link_libraries(whole PRIVATE plantveil::plantveil)

add_executable(gateway gateway.cpp)
target_link_libraries(gateway PRIVATE plantveil::runtime)

add_executable(release_1 release_1.cpp)
target_link_libraries(release_1 PRIVATE plantveil::plantveil)
