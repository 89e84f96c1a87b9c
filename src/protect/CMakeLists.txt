plantveil_layer(protect design share)
