plantveil_layer(detect model)
