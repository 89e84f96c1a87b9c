plantveil_layer(case_study assess)
