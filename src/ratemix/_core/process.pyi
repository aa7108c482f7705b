LEFT_OVER: float
