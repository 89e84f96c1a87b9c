plantveil_layer(estimate analysis simulate)
