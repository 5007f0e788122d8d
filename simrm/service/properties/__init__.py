"""Properties: hotels and lines that get advice each morning, from their latest export."""
