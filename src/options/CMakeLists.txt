plantveil_layer(options assess stream)
