plantveil_layer(audit attack estimate stream)
