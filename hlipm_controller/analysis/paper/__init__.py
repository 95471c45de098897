"""The figures and numbers of arXiv 2405.02184, made again by this package."""
