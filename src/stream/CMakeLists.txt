plantveil_layer(stream mask detect)
