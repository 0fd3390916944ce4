"""The Functional Mock-up Interface: FMUs as blocks, and plants as FMUs."""
