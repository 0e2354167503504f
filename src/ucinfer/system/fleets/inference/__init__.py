"""From a user's schedule to a merit order and costs, by the fleet method."""
