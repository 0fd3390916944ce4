"""The one array that holds a plant's state, and the ways to reach its cells."""
