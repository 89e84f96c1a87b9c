plantveil_layer(detect filter simulate)
