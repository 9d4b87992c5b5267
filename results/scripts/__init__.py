"""One script a study. Each has `build(folder)`, which writes its page and its figure there."""
