"""Running the node so that a flood on one stream does not starve the others."""
