plantveil_layer(matlab modules)
plantveil_module(matlab plantveil_files PkgConfig::matio PkgConfig::hdf5)
