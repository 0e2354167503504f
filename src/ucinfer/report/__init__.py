"""The files that `infer` writes: tables, draws and one self-contained page."""
