plantveil_layer(intake store payloads stream align)
