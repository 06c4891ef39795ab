"""From a building and a stream to a sized plant: `medsort design`. See docs/explanation/designer.md."""
