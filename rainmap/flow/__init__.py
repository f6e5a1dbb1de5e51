"""The steps that the commands and `rainmap.study` are made of: from options to results."""
