"""From a history to a scenario: its season, trend and estimates."""
