plantveil_layer(attack identify)
