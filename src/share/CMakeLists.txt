plantveil_layer(share align analysis attack estimate stream)
