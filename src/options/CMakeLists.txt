plantveil_layer(options assess protect stream)
