"""The web page: a thin layer over the library. docs/web.md describes its use and its limits."""
