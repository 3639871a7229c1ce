"""The process around a computation: threads, compiling, lazy imports, progress and signals."""
