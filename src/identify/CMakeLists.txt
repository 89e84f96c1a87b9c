plantveil_layer(identify align detect)
