"""These modules compute what only a report needs: curves, figures by date, and controls."""
