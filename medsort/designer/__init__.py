"""From a building and a stream to a sized plant: `medsort design`. docs/design.md explains the method."""
