"""Taking a step: the order of the blocks, the loop that calls them, and why it stopped."""
