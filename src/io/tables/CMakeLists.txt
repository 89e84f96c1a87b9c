plantveil_layer(tables files model)
