"""One learner against one environment: the loop, the score and the verdict."""
