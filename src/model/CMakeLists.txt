plantveil_layer(model numeric)
