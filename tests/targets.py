"""What the tests' small posteriors share."""


class SumOfSquares:
    """A target for `inference`, given its `residuals`."""

    scales = []

    def deviance(self, points, copies=1):
        return (self.residuals(points) ** 2).sum(axis=1)

    def log_posterior(self, points):
        return -self.deviance(points) / 2

    def in_single_precision(self, points):
        return self

    def starting_points(self, z_scores):
        return z_scores
