plantveil_layer(files text)
