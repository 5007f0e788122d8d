"""These modules write what a report says, section by section."""
