"""The compiled per-frame path, built from src_cy/."""
