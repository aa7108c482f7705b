MEAN_SD: float
