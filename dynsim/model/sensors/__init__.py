"""What the wiring says about the readings that controls go by."""
