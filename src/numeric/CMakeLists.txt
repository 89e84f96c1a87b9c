plantveil_layer(numeric)
pkg_check_modules(lapacke REQUIRED lapacke)
target_link_libraries(plantveil_numeric PRIVATE Boost::headers)
