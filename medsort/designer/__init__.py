"""From a building and a stream to a sized plant: `medsort design`. docs/how-to/design.md explains the method."""
