"""Bundled scenario files, and scripts that compare policies on them."""
