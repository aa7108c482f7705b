"""From a grid of cells to the counts, exposures and ids that it holds."""
