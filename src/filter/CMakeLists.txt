plantveil_layer(filter model)
