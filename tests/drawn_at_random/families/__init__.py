"""Each module has `draw(sheet)`, which fills a `Sheet` with a plant and sets its `hottest`."""
