plantveil_layer(align model)
