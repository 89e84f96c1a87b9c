plantveil_layer(identify detect)
