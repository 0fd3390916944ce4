"""What further runs of a plant tell about its main run: the error of its step, and why demand went unmet."""
