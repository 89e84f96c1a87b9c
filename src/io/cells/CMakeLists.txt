plantveil_layer(cells unpack)
