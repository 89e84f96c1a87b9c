plantveil_layer(identify model)
