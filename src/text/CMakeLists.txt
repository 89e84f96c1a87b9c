plantveil_layer(text)
