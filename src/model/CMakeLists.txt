plantveil_layer(model numeric text)
