"""Blocks against measurements and other tools. Each module lists its checks in `CHECKS`."""
