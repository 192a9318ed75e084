"""Features, folds, scores and fast linear models. Arrays in, arrays out."""
