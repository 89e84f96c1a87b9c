plantveil_layer(unpack files)
target_link_libraries(plantveil_unpack PRIVATE PkgConfig::zlib PkgConfig::minizip PkgConfig::expat)
