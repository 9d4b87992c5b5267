"""The figures. Each function returns a matplotlib figure, sized for a journal."""
