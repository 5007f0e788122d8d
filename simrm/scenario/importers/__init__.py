"""Other people's file formats, read as scenarios."""
